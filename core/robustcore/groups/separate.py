"""Each group's fit alone, kept in a cache so that an edit refits only its own group."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from robustcore.cache import FitCache
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.estimators.algorithms.starts import memoize
from robustcore.exceptions import InputError
from robustcore.groups.splitting import Group
from robustcore.models.build import prepare_within
from robustcore.models.problem import Problem
from robustcore.options import MODEL_OPTIONS, Options
from robustcore.packing import FitPacking
from robustcore.parallel import as_finished
from robustcore.relevance import for_least_squares
from robustcore.result import Fit
from robustcore.scatter import with_estimated_scatter
from robustcore.stages import run

__all__ = ["SeparateFits", "comparison_of", "with_progress"]

T = TypeVar("T")


def with_progress(items: Sequence[T], control: Control, stage: str) -> Iterator[T]:
    for done, item in enumerate(items):
        control.report(done / len(items), f"{stage} {done + 1:,} of {len(items):,}")
        yield item


@dataclass
class _Kept:
    """A group's problem, and its latest fits by their options."""

    problem: Problem | None = None
    fits: list[tuple[Options, Fit]] = field(default_factory=list)


class SeparateFits:
    """Fits the groups of one table, each alone."""

    def __init__(
        self, frame: pd.DataFrame, model: str, control: Control, cache: FitCache | None
    ) -> None:
        self._frame, self._model, self._cache, self._control = frame, model, cache, control

    @cached_property
    def _hashes(self) -> np.ndarray:
        # Every column counts, since the checks of a model look beyond its own.
        return pd.util.hash_pandas_object(self._frame, index=False).to_numpy()

    def fit(
        self, groups: Sequence[Group], stage: str, compared: bool = False
    ) -> Iterator[tuple[str, Fit | InputError]]:
        """Each group's label with its fit, or why it has none, as they are finished.

        With `compared`, each new fit's `comparison_of` is found along with it.
        """
        wanted = []
        for group in groups:
            self._control.check()
            kept = self._kept(group)
            found = next((fit for given, fit in kept.fits if given == group.options), None)
            if found is None:
                wanted.append((group, kept))
            else:
                yield group.label, found
        tasks = ((group, kept.problem) for group, kept in wanted)
        work, packing = partial(_fit, self._model, compared), FitPacking(self._frame, searches=True)
        for at, (problem, outcome) in as_finished(
            work, tasks, len(wanted), self._control, stage, packing
        ):
            group, kept = wanted[at]
            kept.problem = problem
            if isinstance(outcome, Fit):
                # Two, as a view asks first for a fit without its resampled errors.
                kept.fits = [(group.options, outcome), *kept.fits[:1]]
            yield group.label, outcome

    def _kept(self, group: Group) -> _Kept:
        if self._cache is None:
            return _Kept()
        rows = group.positions.tobytes(), self._hashes[group.positions].tobytes()
        settings = [getattr(group.options, name) for name in MODEL_OPTIONS]
        key = [self._model, list(self._frame.columns), *rows, *settings]
        return self._cache.group(group.label, key, _Kept)


def _fit(
    model: str, compared: bool, task: tuple[Group, Problem | None], control: Control
) -> tuple[Problem | None, Fit | InputError]:
    group, stated = task
    try:
        if stated is None:
            stated = prepare_within(group.source, model, group.options, control)
        problem = with_estimated_scatter(stated, group.options, control)
        fit = Fit(problem, group.options, *run(problem, group.options, control))
    except InputError as error:
        return stated, error
    except np.linalg.LinAlgError:
        return stated, InputError("The fit broke down numerically. Give first guesses, or bounds.")
    if compared:
        comparison_of(fit, control)
    return stated, fit


def comparison_of(fit: Fit, control: Control) -> Fit | None:
    """The group's least-squares fit, if it has one, which its problem then keeps."""
    options = for_least_squares(fit.options)
    try:
        found: Fit = memoize(
            fit.problem, ("comparison", repr(options)), partial(fit.least_squares, control)
        )
    except InputError:
        return None
    return found
