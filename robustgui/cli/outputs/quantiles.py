"""The numbers behind the normal quantile plot."""

from robustcore.diagnostics.residuals.quantiles import normal_quantiles
from robustgui.cli.outputs import Output

QUANTILES = Output(
    "quantiles",
    "Each residual in scales, beside the Gaussian quantile of its rank.",
    lambda fitted: normal_quantiles(fitted.fit),
)
