"""Other models for the same columns, ranked by the score of `trying`."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from robustcore.control import Control
from robustcore.diagnostics.checks.detection import inspect, sample_of
from robustcore.diagnostics.checks.finding import Remedy
from robustcore.diagnostics.checks.rewriting import other_shapes
from robustcore.diagnostics.checks.trying import score, try_change
from robustcore.diagnostics.refitting import refit
from robustcore.estimators.algorithms.starts import memoize
from robustcore.exceptions import NotApplicable
from robustcore.models import GALLERY, recognise_curve
from robustcore.models.nonlinear.reach import has_run_off
from robustcore.packing import FitPacking
from robustcore.parallel import map_in_order
from robustcore.result import Fit

__all__ = ["AS_GOOD", "Suggestion", "suggest_models"]

#: In log likelihood. Nearer the best than this, the data cannot choose.
AS_GOOD = 2.0
_SAMPLE_ROWS = 600
#: About three times what a curve that suits the data takes.
_STEPS = 350


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A model that was fitted for comparison. `suggest_models` returns these.

    Attributes
    ----------
    change : Remedy
        Its label, its text and any options that go with it.
    score : float
        Its cross-validated log likelihood less that of the best; so 0 or below. Within about 2,
        the data cannot choose.
    is_present : bool
        Whether it is the model that was given.
    fit : Fit
        Its default robust fit, on the same rows or a sample, which it numbers from 1.
    """

    change: Remedy
    score: float
    is_present: bool
    fit: Fit = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types, without the fit."""
        return {"score": self.score, "is_present": self.is_present} | self.change.to_dict()

    def __str__(self) -> str:
        return f"{self.score:8.1f}  {self.change.model}{'  (present)' * self.is_present}"


def suggest_models(fit: Fit, *, control: Control | None = None) -> tuple[Suggestion, ...]:
    """Rank the gallery's curves, and transforms, by how well they predict the same rows.

    The score is robust and cross-validated. A model that cannot be fitted is left out, and so is a
    curve whose plateau runs off. Long data are sampled, and errors in predictors are ignored.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`, with one response and a numeric predictor.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    tuple of Suggestion
        The best first. The present model is among them, if it could be scored.

    Examples
    --------
    >>> import robustcore
    >>> fit = robustcore.fit("anscombe_2.csv", "y ~ x")
    >>> suggest_models(fit)[0].change.model
    'y = b0 + b1*x + b2*x**2'
    """
    reference, control = inspect(fit, control).reference, control or Control()
    key = "suggestions", repr(reference.options)
    found = memoize(reference.problem, key, lambda: _ranked(reference, control))
    if not found:
        raise NotApplicable("Models are suggested for one response and a numeric predictor.")
    return found


def _ranked(reference: Fit, control: Control) -> tuple[Suggestion, ...]:
    problem = reference.problem.as_stated()
    changes = list(other_shapes(problem)) if problem.context.source else []
    if not changes:
        return ()
    if (sample := sample_of(problem, _SAMPLE_ROWS)) is not problem:
        reference = refit(reference, sample, control)
    if reference.problem.errors_in_variables:
        # Curves with errors in variables are too slow to rank. A remedy is tried with them.
        plain = dict.fromkeys(("sigma", "variance_ratio", "correlation", "intrinsic_scatter"))
        reference = replace(reference, options=reference.options.replace(**plain))
    own = next((each for each in changes if each.model == problem.spec.text.strip()), None)
    changes = [each for each in changes if each is not own]
    present = Remedy(own.label if own else "Keep the present model", problem.spec.text)
    tasks = [(present, True), *((change, False) for change in changes)]
    found = map_in_order(
        partial(_scored, reference), tasks, len(tasks), control, "Trying model", FitPacking()
    )
    scored = sorted(filter(None, found), key=lambda each: -each.score)
    return tuple(replace(each, score=each.score - scored[0].score) for each in scored)


def _scored(reference: Fit, task: tuple[Remedy, bool], control: Control) -> Suggestion | None:
    change, is_present = task
    tried = try_change(reference, change, control, _STEPS * (10 if is_present else 1))
    if tried is None or not np.isfinite(value := score(tried.fit)):
        return None
    if not is_present and _is_misused(tried.fit):
        return None
    return Suggestion(tried.change, value, is_present, tried.fit)


def _is_misused(fit: Fit) -> bool:
    """Whether a curve only mimics the data: its plateau has run off, or its peak is not there."""
    problem = fit.problem
    assert problem.context.source is not None
    choice = recognise_curve(problem.spec, problem.context.source.frame)
    if choice is None or not problem.is_nonlinear:
        return False
    heights = fit.fitted[np.argsort(problem.columns[choice.x])]
    turn = np.abs(np.diff(heights)).sum() - abs(heights[-1] - heights[0])
    with np.errstate(all="ignore"):
        is_one_sided = GALLERY[choice.name].turns and turn < 0.2 * np.ptp(heights)
        return bool(is_one_sided or has_run_off(problem, fit.theta))
