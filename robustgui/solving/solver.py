"""Keeps a fit in step with the document."""

from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from functools import partial

from PySide6.QtCore import QObject, Signal

import robustcore
from robustcore import Control, Fit, FitCache, InputError, NotApplicable
from robustcore.inference import resamples_errors
from robustcore.provisional import PROVISIONAL_FROM, continued_fit
from robustcore.relevance import applicable
from robustgui.solving.jobs import Job, Jobs
from robustgui.solving.result import PinnedFit, Result
from robustgui.solving.runner import LatestTaskRunner
from robustgui.state.analysis import Analysis
from robustgui.state.document import Document

__all__ = ["ErrorSource", "Solver", "solve"]

_PAUSE_IN_A_DRAG = 0.15


class ErrorSource(Enum):
    """The controls beside which a fit's error is shown."""

    MODEL = auto()
    ESTIMATOR = auto()


class Solver(QObject):
    """Refits in the background whenever the document's analysis changes."""

    #: `result` or `error` changed.
    changed = Signal()

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        #: The last good result. It is stale while there is an `error`.
        self.result: Result | None = None
        self.error: InputError | None = None
        #: Whether the fit, or its resampling, was stopped, so that `refit` may mend it.
        self.stopped = False
        self._document = document
        self._number = 0
        self._resampling_deferred = False
        self._memory = _SolverCache()
        self._runner = LatestTaskRunner(
            jobs, "Fitting", self._accept, self._refuse, self._stop, urgent=True
        )
        document.opened.connect(self._forget)
        document.changed.connect(self.refit)
        document.history_changed.connect(self._finish_drag)

    @property
    def busy(self) -> bool:
        return self._runner.busy

    @property
    def stale(self) -> bool:
        return self.result is not None and self.error is not None

    @property
    def error_source(self) -> ErrorSource | None:
        """What the error is put down to; None if there is none, or the fit was only stopped."""
        if self.error is None or self.stopped:
            return None
        now, then = self._document.analysis, self.result and self.result.analysis
        same_problem = then and (then.model, then.data, then.excluded) == (
            now.model,
            now.data,
            now.excluded,
        )
        if same_problem or isinstance(self.error, NotApplicable):
            return ErrorSource.ESTIMATOR
        return ErrorSource.MODEL

    def refit(self) -> None:
        if self._document.is_open:
            self._number += 1
            analysis, dragging = self._document.analysis, self._document.dragging
            self._resampling_deferred = dragging and resamples_errors(analysis.options)
            before = self.result if dragging and self.error is None else None
            moved = _only_moved(before, analysis) if before else None
            work = partial(_solve, self._number, analysis, self._memory, dragging, moved)
            self._runner.request(work, let_finish=dragging)

    def adopt(self, result: Result) -> None:
        """Show a result that was found elsewhere, instead of any that is on its way."""
        self._runner.cancel()
        self._accept(result)

    def _finish_drag(self) -> None:
        if self._resampling_deferred and not self._document.dragging:
            self.refit()

    def _forget(self) -> None:
        self._runner.cancel()
        self._memory = _SolverCache()
        self._set(None, None)

    def _accept(self, result: Result) -> None:
        self._set(result, None)

    def _refuse(self, error: InputError) -> None:
        self._set(self.result, error)

    def _stop(self) -> None:
        result = self.result
        if result is not None and result.number == self._number and result.errors_pending:
            self._set(replace(result, errors_pending=False), None, stopped=True)
        else:
            self._set(result, InputError("The fit was stopped before it finished."), stopped=True)

    def _set(self, result: Result | None, error: InputError | None, stopped: bool = False) -> None:
        self.result, self.error, self.stopped = result, error, stopped
        self.changed.emit()


class _SolverCache:
    """Fits and problems kept between requests. Only the solving thread touches it."""

    def __init__(self) -> None:
        self.cache = FitCache()
        self._pinned: dict[Analysis, Fit] = {}
        self._least_squares: tuple[object, object, Fit | None] = (None, None, None)

    def least_squares(self, fit: Fit, control: Control) -> Fit | None:
        options = applicable(fit.options.replace(method="ols", errors=None)).to_dict()
        if self._least_squares[0] is not fit.problem or self._least_squares[1] != options:
            comparison = None
            with suppress(InputError):
                comparison = fit.least_squares(control=control)
            self._least_squares = fit.problem, options, comparison
        return self._least_squares[2]

    def pinned(self, analysis: Analysis, control: Control) -> tuple[PinnedFit, ...]:
        fits = {}
        for pin in analysis.pins:
            with suppress(InputError):
                fits[pin.analysis] = self._pinned.get(pin.analysis) or pin.analysis.fit(control)
        self._pinned = fits
        pins = (pin for pin in analysis.pins if pin.analysis in fits)
        return tuple(PinnedFit(pin.label, fits[pin.analysis]) for pin in pins)


def solve(analysis: Analysis, control: Control | None = None, fit: Fit | None = None) -> Result:
    """The whole Result at once, on this thread. Pass the analysis's fit if it is known."""
    memory, control = _SolverCache(), control or Control()
    fit = fit or analysis.fit(control)
    return Result(
        0, analysis, fit, memory.least_squares(fit, control), memory.pinned(analysis, control)
    )


def _only_moved(before: Result, analysis: Analysis) -> Fit | None:
    """The earlier fit, if the analysis differs from its own only by points that were moved."""
    old = before.analysis
    same = old.model == analysis.model and old.fit_options() == analysis.fit_options()
    moved = same and old.data is not analysis.data and len(old.data) < PROVISIONAL_FROM
    return before.fit if moved and not resamples_errors(analysis.options) else None


def _solve(
    number: int,
    analysis: Analysis,
    memory: _SolverCache,
    dragging: bool,
    before: Fit | None,
    control: Job,
) -> Result:
    def result(fit: Fit, errors_pending: bool = False) -> Result:
        comparison = memory.least_squares(fit, control)
        pinned = memory.pinned(analysis, control)
        made = Result(number, analysis, fit, comparison, pinned, errors_pending)
        _ = made.weights, made.outliers  # Cached here, off the GUI thread.
        return made

    early = robustcore.provisional_fit(
        analysis.frame,
        analysis.model,
        control=control,
        cache=memory.cache,
        **analysis.fit_options(),
    )
    if before is not None:
        early = continued_fit(analysis.frame, before, control, memory.cache)
    if early is not None:
        control.publish(result(early))
        del early
        if dragging:  # The next step is likely to come at once, and to need the processor.
            control.pause(_PAUSE_IN_A_DRAG)
    if resamples_errors(analysis.options):
        bare = result(analysis.fit(control, memory.cache, errors="none"), errors_pending=True)
        if dragging:
            return bare
        control.publish(bare)
        control.lower_priority()
    return result(analysis.fit(control, memory.cache))
