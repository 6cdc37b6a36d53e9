"""From a table, a model and options to a Fit."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, Unpack, overload

from numpy.typing import ArrayLike

from robustcore.cache import FitCache
from robustcore.control import Control
from robustcore.declarations import with_options
from robustcore.deferred import pd
from robustcore.estimators import Solution
from robustcore.exceptions import InputError
from robustcore.groups.fitting import fit_groups
from robustcore.groups.result import GroupedFit
from robustcore.groups.splitting import require_no_group_options
from robustcore.keywords import FitKeywords
from robustcore.models import Problem, named_curve, prepare
from robustcore.options import Options
from robustcore.reading import READ_OPTIONS, Table, read_table
from robustcore.reading.table import telling
from robustcore.result import Fit
from robustcore.scatter import with_estimated_scatter
from robustcore.stages import estimate, infer, run

__all__ = ["assemble", "bind", "estimate", "fit", "solve"]


@overload
def fit(
    data: pd.DataFrame | Table | Mapping[str, ArrayLike] | str | os.PathLike[str],
    model: str,
    *,
    by: None = None,
    curve: str | None = None,
    control: Control | None = None,
    cache: FitCache | None = None,
    **options: Unpack[FitKeywords],
) -> Fit: ...


@overload
def fit(
    data: pd.DataFrame | Table | Mapping[str, ArrayLike] | str | os.PathLike[str],
    model: str,
    *,
    by: str,
    curve: str | None = None,
    control: Control | None = None,
    cache: FitCache | None = None,
    **options: Unpack[FitKeywords],
) -> GroupedFit: ...


def fit(
    data: pd.DataFrame | Table | Mapping[str, ArrayLike] | str | os.PathLike[str],
    model: str,
    *,
    by: str | None = None,
    curve: str | None = None,
    control: Control | None = None,
    cache: FitCache | None = None,
    **options: Unpack[FitKeywords],
) -> Fit | GroupedFit:
    """Fit a model to a DataFrame, a Table, a dict of columns, or the file at a path.

    The same input and seed always give the same result.

    Parameters
    ----------
    data : DataFrame, Table, dict or path-like
    model : str
        A formula such as ``"y ~ x + log(z)"``, or equations such as ``"y = a*exp(-k*x)"``.
    by : str, optional
        A column of groups, each of which gets its own fit.
    curve : str, optional
        A curve from the gallery, such as ``"dose-response"``. The model, ``"y ~ x"``, then only
        names its columns.
    control : Control, optional
        Reports progress, and lets another thread cancel.
    cache : FitCache, optional
        Spares the search when only the tuning changes.
    **options
        Those under Other Parameters and, for a file, the fields of `ReadOptions`.

    Returns
    -------
    Fit or GroupedFit
        The latter with `by`. A fit that did not converge raises nothing: read its `status` and
        `warnings`.

    Raises
    ------
    InputError
        For bad input. The message names the cause and the remedy, and then gives any warnings
        from reading the file.

    Examples
    --------
    The default, and Huber's estimate, as R's ``lmrob`` and ``rlm`` give them:

    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> round(fit("stackloss.csv", model).coefficients["air_flow"], 4)
    0.9388
    >>> huber = fit("stackloss.csv", model, method="m", loss="huber", tuning=1.345)
    >>> round(huber.coefficients["air_flow"], 4)
    0.8294
    """
    data, settings = _read(data, {**options, "by": by}, control)
    with telling(_warnings(data)):
        if curve is not None:
            model = named_curve(curve, _frame_and_notes(data)[0], model)
        if settings.by is not None:
            frame, notes = _frame_and_notes(data)
            return fit_groups(frame, model, settings, control, cache, notes)
        return solve(_problem(data, model, settings, control, cache), settings, control)


fit.__doc__ = with_options(fit.__doc__, "Other Parameters", Options)


def bind(
    data: object,
    model: str,
    options: Mapping[str, object],
    control: Control | None,
    cache: FitCache | None,
) -> tuple[Problem, Options]:
    """The prepared problem, and the checked options of its fit."""
    data, settings = _read(data, options, control)
    with telling(_warnings(data)):
        return _problem(data, model, settings, control, cache), settings


def _read(data: Any, options: Mapping[str, object], control: Control | None) -> tuple[Any, Options]:
    given: dict[str, Any] = dict(options)
    reading = {name: given.pop(name) for name in READ_OPTIONS if name in given}
    settings = Options.from_dict(given)
    if isinstance(data, str | os.PathLike):
        data, reading = read_table(data, control=control, **reading), {}
    if reading:
        raise InputError(f"The option {next(iter(reading))} applies only to reading a file.")
    return data, settings


def _problem(
    data: object, model: str, options: Options, control: Control | None, cache: FitCache | None
) -> Problem:
    def make() -> Problem:
        frame, notes = _frame_and_notes(data)
        return prepare(frame, model, options, control, notes)

    require_no_group_options(options)
    return make() if cache is None else cache.problem(data, model, options, make)


def _warnings(data: object) -> tuple[str, ...]:
    return data.warnings if isinstance(data, Table) else ()


def _frame_and_notes(data: object) -> tuple[pd.DataFrame, tuple[str, ...]]:
    return (data.frame, tuple(data.warnings)) if isinstance(data, Table) else (_as_frame(data), ())


def _as_frame(data: object) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame(dict(data))
        except ValueError:
            raise InputError("Every column must be a list, and all of the same length.") from None
    raise InputError(f"Give the data as a DataFrame or a file's path, not a {type(data).__name__}.")


def solve(problem: Problem, options: Options, control: Control | None = None) -> Fit:
    """Fit a prepared problem."""
    problem = with_estimated_scatter(problem, options, control)
    return Fit(problem, options, *run(problem, options, control))


def assemble(problem: Problem, solution: Solution, options: Options, control: Control) -> Fit:
    """The fit for a solution that is already known."""
    return Fit(problem, options, *infer(problem, solution, options, control))
