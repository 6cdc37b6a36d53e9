"""The one form that every kind of model takes: residuals of the parameters, and their Jacobian.

With n rows, e equations and p parameters, θ has shape (p,), the residuals r(θ) have shape (e·n,),
and the Jacobian J = −∂r/∂θ has shape (e·n, p). A batch of θs adds leading axes to each.

`Problem` joins six roles, one to a file. A new kind of model supplies the abstract methods, which
come first in each; the rest have defaults.

============  ===================================  ==============================================
role          job                                  to supply
============  ===================================  ==============================================
`layout`      rows, equations, noise
`parameters`  θ, coefficients, restrictions        `coefficient_map`
`residuals`   r, J, JᵀWJ, rounding error           `residuals`, `linearize`, `resolution`,
                                                   `response_sigma`
`solving`     weighted and elemental fits          `guess`, `wls_step`, `least_squares`,
                                                   `elemental_fits`
`prediction`  fitted values, new rows              `prediction_jacobian`
`sampling`    other rows, other noise              `_rebuilt`
============  ===================================  ==============================================

It also sets its `kind`, and overrides any of the capabilities in `base` that it has.
`NonlinearProblem` supplies the solving, by Levenberg and Marquardt's method, for any smooth model.
"""

from robustcore.arrays import EPSILON
from robustcore.models.problem.base import Problem
from robustcore.models.problem.context import Context
from robustcore.models.problem.residuals import Linearization
from robustcore.models.problem.sampling import Binding

__all__ = ["EPSILON", "Binding", "Context", "Linearization", "Problem"]
