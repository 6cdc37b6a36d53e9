"""Keeps a fit in step with the document."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from itertools import islice

from PySide6.QtCore import QObject, Signal

import robustcore
from robustcore import Control, Fit, FitCache, GroupedFit, InputError, NotApplicable
from robustcore.estimators.solution import Status
from robustcore.groups.fitting import least_squares_of
from robustcore.inference import resamples_errors
from robustcore.provisional import PROVISIONAL_FROM, continued_fit, continued_least_squares
from robustcore.relevance import for_least_squares
from robustgui.solving.grouping import FOCUS_SETTING, Grouping, fit_in_stages
from robustgui.solving.interpreter import release_memory
from robustgui.solving.jobs import Job, Jobs
from robustgui.solving.result import PinnedFit, Result
from robustgui.solving.runner import LatestTaskRunner
from robustgui.state.analysis import Analysis
from robustgui.state.document import Document

__all__ = ["ErrorSource", "Solver", "solve"]

_PAUSE_IN_A_DRAG = 0.15
_MOST_PINNED_GROUPS = 6
_Pins = tuple[tuple[str, Fit | GroupedFit], ...]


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
        self._resampling_deferred = self._focus_deferred = False
        self._memory = _SolverCache()
        self._runner = LatestTaskRunner(
            jobs, "Fitting", self._accept, self._refuse, self._stop, urgent=True
        )
        document.opened.connect(self._forget)
        document.changed.connect(self.refit)
        document.history_changed.connect(self._finish_drag)
        document.view_changed.connect(self._follow_focus)
        document.selection_changed.connect(self._focus_selection)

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
        same_problem = then and _problem_of(then) == _problem_of(now)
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
            focus = self._document.view.settings.get(FOCUS_SETTING)
            work = partial(_solve, self._number, analysis, self._memory, dragging, moved, focus)
            self._runner.request(work, let_finish=dragging)

    def adopt(self, result: Result) -> None:
        """Show a result that was found elsewhere, instead of any that is on its way."""
        self._runner.cancel()
        self._accept(result)

    def _finish_drag(self) -> None:
        if self._resampling_deferred and not self._document.dragging:
            self.refit()
        if self._focus_deferred:
            self._focus_selection()

    def _focus_selection(self) -> None:
        """A selection within one group brings that group into focus, once the drag has ended."""
        document, grouping = self._document, self.result and self.result.grouping
        self._focus_deferred = document.dragging
        if grouping and not document.dragging and len(document.selection) == len(grouping.codes):
            codes = grouping.codes[document.selected]
            if len(codes) and codes.min() == codes.max() >= 0:
                label = grouping.fit.labels[codes[0]]
                if label in grouping.fit.fits:
                    document.set_setting(FOCUS_SETTING, label)

    def _in_focus(self, result: Result | None) -> Result | None:
        return result and result.focused(self._document.view.settings.get(FOCUS_SETTING))

    def _follow_focus(self) -> None:
        if (focused := self._in_focus(self.result)) is not self.result:
            self._set(focused, self.error, self.stopped)

    def _forget(self) -> None:
        self._runner.cancel()
        self._memory = _SolverCache()
        self._set(None, None)

    def _accept(self, result: Result) -> None:
        self._set(self._in_focus(result), None)

    def _refuse(self, error: InputError) -> None:
        self._set(self.result, error)

    def _stop(self) -> None:
        result = self.result
        is_fitted = result is not None and result.number == self._number and not result.n_pending
        if result is not None and is_fitted and result.errors_pending:
            self._set(replace(result, errors_pending=False), None, stopped=True)
        else:
            self._set(result, InputError("The fit was stopped before it finished."), stopped=True)

    def _set(self, result: Result | None, error: InputError | None, stopped: bool = False) -> None:
        self.result, self.error, self.stopped = result, error, stopped
        self.changed.emit()


def _problem_of(analysis: Analysis) -> tuple[object, ...]:
    options = analysis.options
    return analysis.model, analysis.data, analysis.excluded, options.by, options.shared


class _SolverCache:
    """Fits and problems kept between requests. A fit that was given up may still write to it."""

    def __init__(self) -> None:
        self.cache = FitCache()
        self._pinned: dict[Analysis, Fit | GroupedFit] = {}
        self._least_squares: tuple[object, object, Fit | None] = (None, None, None)
        self._joint_least_squares: tuple[object, object, Mapping[str, Fit]] = (None, None, {})

    def least_squares(self, fit: Fit, control: Control) -> Fit | None:
        options = for_least_squares(fit.options).to_dict()
        problem, kept_options, comparison = self._least_squares
        is_continued = fit.status == Status.PROVISIONAL and fit.problem.n_obs < PROVISIONAL_FROM
        last = comparison if is_continued and kept_options == options else None
        if last and (continued := continued_least_squares(fit, last, control)):
            self._least_squares = None, options, continued  # No exact fit may take it.
            return continued
        if problem is not fit.problem or kept_options != options:
            comparison = None
            with suppress(InputError):
                comparison = fit.least_squares(control=control)
            self._least_squares = fit.problem, options, comparison
        return comparison

    def groups_least_squares(
        self, analysis: Analysis, fit: GroupedFit, control: Control
    ) -> Mapping[str, Fit]:
        if fit.coupling is None:  # Each group's problem keeps its own.
            return least_squares_of(fit, control)
        settings = fit.model, for_least_squares(fit.options).to_dict()
        data, kept_settings, fits = self._joint_least_squares
        if data is not analysis.data or kept_settings != settings:
            fits = least_squares_of(fit, control)
            self._joint_least_squares = analysis.data, settings, fits
        return fits

    def result(
        self, number: int, analysis: Analysis, fit: Fit | GroupedFit, control: Control
    ) -> Result:
        """The fit, with least squares and the pinned fits beside it."""
        pins = self._pins(analysis, control)
        if isinstance(fit, Fit):
            plain = self.least_squares(fit, control)
            return Result(number, analysis, fit, plain, tuple(_ungrouped(pins)))
        _ = fit.names, fit.doubts(control)  # Cached here, off the GUI thread.
        grouping = Grouping(fit, self.groups_least_squares(analysis, fit, control), pins)
        return Result.of_groups(number, analysis, grouping)

    def _pins(self, analysis: Analysis, control: Control) -> _Pins:
        fits = {}
        for pin in analysis.pins:
            with suppress(InputError):
                fits[pin.analysis] = self._pinned.get(pin.analysis) or pin.analysis.fit(control)
        self._pinned = fits
        pins = (pin for pin in analysis.pins if pin.analysis in fits)
        return tuple((pin.label, fits[pin.analysis]) for pin in pins)


def _ungrouped(pins: _Pins) -> Iterator[PinnedFit]:
    """Beside a single fit, a pinned fit by groups stands as the first few of its groups."""
    for label, fit in pins:
        if isinstance(fit, Fit):
            yield PinnedFit(label, fit)
        else:
            parts = islice(fit.fits.items(), _MOST_PINNED_GROUPS)
            yield from (PinnedFit(f"{label}: {group}", part) for group, part in parts)


def solve(
    analysis: Analysis, control: Control | None = None, fit: Fit | GroupedFit | None = None
) -> Result:
    """The whole Result at once, on this thread. Pass the analysis's fit if it is known."""
    control = control or Control()
    return _SolverCache().result(0, analysis, fit or analysis.fit(control), control)


def _only_moved(before: Result, analysis: Analysis) -> Fit | None:
    """The earlier fit, if the analysis differs from its own only by points that were moved."""
    old = before.analysis
    if before.grouping is not None:
        return None  # The cache spares every group but the one that moved.
    same = old.model == analysis.model and old.fit_options() == analysis.fit_options()
    moved = same and old.data is not analysis.data and len(old.data) < PROVISIONAL_FROM
    return before.fit if moved and not resamples_errors(analysis.options) else None


def _solve(
    number: int,
    analysis: Analysis,
    memory: _SolverCache,
    dragging: bool,
    before: Fit | None,
    focus: object,
    control: Job,
) -> Result:
    def result(fit: Fit | GroupedFit, errors_pending: bool = False) -> Result:
        made = replace(memory.result(number, analysis, fit, control), errors_pending=errors_pending)
        if made.is_long and not made.provisional:
            release_memory()  # The test for outliers comes at the peak.
        _ = made.everything.weights, made.everything.outliers  # Cached here, off the GUI thread.
        return made

    def show(groups: GroupedFit) -> None:
        control.publish(result(groups, errors_pending=resamples_errors(analysis.options)))
        control.lower_priority()  # Or the views could not draw it until the end.

    def first_fit(**changes: str) -> Fit | GroupedFit:
        if analysis.options.by and analysis.model and not dragging:
            return fit_in_stages(analysis, focus, show, control, memory.cache, **changes)
        return analysis.fit(control, memory.cache, **changes)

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
        if before is None:
            release_memory()  # Of the earlier results, which that one has replaced.
    if not resamples_errors(analysis.options):
        return result(first_fit())
    bare = result(first_fit(errors="none"), errors_pending=True)
    if dragging:
        return bare
    control.publish(bare)
    control.lower_priority()
    return result(analysis.fit(control, memory.cache))
