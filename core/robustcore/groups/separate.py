"""Each group's fit alone, kept in a cache so that an edit refits only its own group."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from robustcore.cache import FitCache
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.groups.splitting import Group
from robustcore.models.build import prepare_within
from robustcore.models.problem import Problem
from robustcore.options import MODEL_OPTIONS, Options
from robustcore.result import Fit
from robustcore.scatter import with_estimated_scatter
from robustcore.stages import run

__all__ = ["SeparateFits", "with_progress"]

T = TypeVar("T")


def with_progress(items: Sequence[T], control: Control, stage: str) -> Iterator[T]:
    for done, item in enumerate(items):
        control.report(done / len(items), f"{stage} {done + 1:,} of {len(items):,}")
        yield item


@dataclass
class _Kept:
    """A group's problem, and its latest fits by their options."""

    problem: Problem
    fits: list[tuple[Options, Fit]]


class SeparateFits:
    """Fits the groups of one table, one at a time."""

    def __init__(
        self, frame: pd.DataFrame, model: str, control: Control, cache: FitCache | None
    ) -> None:
        self._frame, self._model, self._cache = frame, model, cache
        self._control = control.quiet()

    @cached_property
    def _hashes(self) -> np.ndarray:
        # Every column counts, since the checks of a model look beyond its own.
        return pd.util.hash_pandas_object(self._frame, index=False).to_numpy()

    def fit(self, group: Group) -> Fit | InputError:
        """The group's fit, or why it has none."""
        try:
            kept, options = self._kept(group), group.options
            found = next((fit for given, fit in kept.fits if given == options), None)
            if found is None:
                problem = with_estimated_scatter(kept.problem, options, self._control)
                found = Fit(problem, options, *run(problem, options, self._control))
                # Two, as a view asks first for a fit without its resampled errors.
                kept.fits = [(options, found), *kept.fits[:1]]
        except InputError as error:
            return error
        except np.linalg.LinAlgError:
            return InputError("The fit broke down numerically. Give first guesses, or bounds.")
        return found

    def _kept(self, group: Group) -> _Kept:
        def make() -> _Kept:
            problem = prepare_within(group.source, self._model, group.options, self._control)
            return _Kept(problem, [])

        if self._cache is None:
            return make()
        rows = group.positions.tobytes(), self._hashes[group.positions].tobytes()
        settings = [getattr(group.options, name) for name in MODEL_OPTIONS]
        key = [self._model, list(self._frame.columns), *rows, *settings]
        return self._cache.group(group.label, key, make)
