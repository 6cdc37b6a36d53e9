"""Slips of the pen that would put an outlier on the fit, and how often chance would do as well.

So many slips can be tried that one often fits by luck. So the same search is made on decoys:
versions of the row that miss the fit by other amounts, on either side, as an outlier with no such
cause might. A slip's own chance is the share of the decoys that it brings as near. The chance that
is reported is the share for which *any* slip does as well by that measure: the min-P adjustment of
Westfall and Young. The error of such an outlier may be in the response or in a predictor, so there
are decoys for each, and the greatest chance counts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from robustcore.arrays import Floats, Ints, Mask, blocks
from robustcore.control import Control
from robustcore.diagnostics.rows.table import fit_of_row, positions_of, written
from robustcore.diagnostics.rows.trial import RowTrial
from robustcore.groups.result import GroupedFit
from robustcore.notation import format_number
from robustcore.result import Fit

__all__ = ["Slip", "find_slips", "slips_of"]

#: A slip is mentioned if no greater share of the decoys does as well.
SELDOM = 0.05
_DECOYS = 2000
#: In scales. Landing nearer than another by less than this is no better.
_AS_NEAR = 0.25
_MAX_SLIPS = 3
_DIGITS_TRIED = 6
#: How many predictors get decoys of their own; and among how many columns every pair is exchanged.
_MAX_PREDICTORS, _MAX_EXCHANGED = 3, 6
_CELLS_AT_ONCE = 500_000

Values = dict[str, Floats]


@dataclass(frozen=True)
class Slip:
    """A possible error of recording, whose correction would put a row on the fit.

    Attributes
    ----------
    row : int
        The row's number, from 1.
    kind : str
        ``"factor"``, ``"sign"``, ``"digits"`` or ``"exchange"``.
    cells : dict
        The corrected values, by column.
    distance : float
        How many scales the corrected row would lie from the fit.
    chance : float
        The share of ordinary outliers of about this size that some slip would explain as well.
    description : str
        The slip in words, such as ``"y 10 times too large (398 for 39.8)"``.
    """

    row: int
    kind: str
    cells: dict[str, float]
    distance: float
    chance: float
    description: str

    @property
    def text(self) -> str:
        """The slip and the evidence for it, in sentences."""
        odds = format_number(float(f"{1 / self.chance:.1g}"), 1)
        return (
            f"Possibly a slip: {self.description}. Corrected, it lies {self.distance:.1f} scales "
            f"from the fit. Chance does as well about 1 time in {odds}."
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types."""
        return dict(vars(self))

    def __str__(self) -> str:
        return self.text


class _Correction(NamedTuple):
    """One way to undo a slip, made on many versions of a row; NaN where it cannot be."""

    kind: str
    #: Corrections that share a description are judged together.
    description: str
    cells: Values


_Landings = dict[Any, tuple[Floats, _Correction]]


def find_slips(
    fit: Fit | GroupedFit, rows: Sequence[int] | Ints | None = None, control: Control | None = None
) -> tuple[Slip, ...]:
    """Look for simple errors of recording that would explain outliers.

    It tries a factor of 10, 100 or 1000, the other sign and two neighbouring digits exchanged, in
    each numeric column of the model, and the exchange of two columns. A slip is returned only if
    chance would do as well for no more than 5% of ordinary outliers of about that size. It is a
    reason to look at the records, and no proof.

    Parameters
    ----------
    fit : Fit or GroupedFit
        A result of `robustcore.fit`.
    rows : sequence of int, optional
        Row numbers, from 1; excluded rows too. By default, the fit's significant outliers.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    tuple of Slip
        In order of rows, and for each row the likeliest first.

    Examples
    --------
    >>> import robustcore
    >>> y = [10.2, 19.9, 30.1, 398.0, 50.1, 60.2, 69.8, 80.0]
    >>> (slip,) = find_slips(robustcore.fit({"x": range(1, 9), "y": y}, "y ~ x"))
    >>> slip.row, slip.kind, slip.cells
    (4, 'factor', {'y': 39.8})
    """
    wanted = fit.significant_outliers if rows is None else rows
    positions, found = positions_of(fit, wanted), list[Slip]()
    for done, position in enumerate(positions.tolist()):
        if control is not None:
            control.report(done / len(positions), "Trying slips")
        found += slips_of(RowTrial(fit_of_row(fit, position + 1), position + 1, control))
    return tuple(found)


def slips_of(trial: RowTrial) -> tuple[Slip, ...]:
    """The slips that explain one row better than chance, the likeliest first."""
    if not trial.is_off:
        return ()
    own = {name: np.array([value]) for name, value in trial.numbers.items()}
    if not (landed := _landings(trial, own)):
        return ()
    chances = dict.fromkeys(landed, np.nan)
    for home in _homes(trial, {name for _, each in landed.values() for name in each.cells}):
        if (decoys := _decoys(trial, home)) is not None:
            for key, chance in _chances(trial, landed, decoys).items():
                chances[key] = float(np.fmax(chances[key], chance))
            if min(chances.values()) > SELDOM:
                return ()
    slips = [
        _slip(trial, correction, float(distances[0]), chances[key])
        for key, (distances, correction) in landed.items()
        if chances[key] <= SELDOM
    ]
    # Where y = 2x, a slip in either column would do. The response is the likelier.
    slips.sort(key=lambda slip: (not set(slip.cells) & set(trial.responses), slip.chance))
    return tuple(slips[:_MAX_SLIPS])


def _chances(trial: RowTrial, landed: _Landings, decoys: Values) -> dict[Any, float]:
    """For each slip that landed, the share of the decoys for which any slip does as well."""
    rivals = {key: distances for key, (distances, _) in _landings(trial, decoys).items()}
    # For each decoy, the least chance that any one slip has of bringing a decoy as near.
    least = np.ones(len(next(iter(decoys.values()))))
    for distances in rivals.values():
        least = np.minimum(least, _share(distances, distances))
    alone = {k: _share(rivals[k], each[0])[0] if k in rivals else 0 for k, each in landed.items()}
    return {k: (1 + np.count_nonzero(least <= p)) / (1 + len(least)) for k, p in alone.items()}


def _share(decoys: Floats, distances: Floats) -> Floats:
    """For each distance, the share of the decoys that land as near."""
    return np.searchsorted(np.sort(decoys), distances + _AS_NEAR, "right") / len(decoys)


def _landings(trial: RowTrial, rows: Values) -> _Landings:
    """For each slip that puts some version on the fit: each one's distance, or infinity.

    With it comes the correction that is best for the first version.
    """
    corrections, size = list(_corrections(trial, rows)), len(next(iter(rows.values())))
    found: _Landings = {}
    for block in blocks(len(corrections), max(_CELLS_AT_ONCE // size // len(rows), 1)):
        if trial.control is not None:
            trial.control.check()
        batch = corrections[block]
        versions = {name: np.array([c.cells.get(name, rows[name]) for c in batch]) for name in rows}
        allowed = np.array([_is_allowed(trial, correction, rows) for correction in batch])
        every = np.full(allowed.shape, np.inf)
        if allowed.any():
            every[allowed] = trial.distances({n: each[allowed] for n, each in versions.items()})
        every[~(every <= trial.near)] = np.inf
        for correction, distances in zip(batch, every, strict=True):
            if np.isfinite(distances).any():
                key = correction.description, *correction.cells
                before, best = found.get(key, (distances, correction))
                best = correction if distances[0] < before[0] else best
                found[key] = np.minimum(before, distances), best
    return found


def _is_allowed(trial: RowTrial, correction: _Correction, rows: Values) -> Mask:
    """Where it changes the row, and leaves its predictors plausible."""
    allowed = []
    for name, values in correction.cells.items():
        allowed += [np.isfinite(values), values != rows[name]]
        if name not in trial.responses or trial.fit.problem.spec.is_implicit:
            low, high = trial.spreads[name].plausible
            allowed += [values >= low, values <= high]
    return np.logical_and.reduce(allowed)


def _corrections(trial: RowTrial, rows: Values) -> Iterator[_Correction]:
    # Dates and flags are not typed as such numbers.
    names = [
        name
        for name, spread in trial.spreads.items()
        if trial.record[name].dtype.kind not in "Mmb"
        and (name in trial.responses or len(np.unique(spread.values)) > 2)
    ]
    for name in names:
        values = rows[name]
        for factor in (10, 100, 1000):
            yield _Correction("factor", f"{factor} times too large", {name: values / factor})
            yield _Correction("factor", f"{factor} times too small", {name: values * factor})
        yield _Correction("sign", "with the wrong sign", {name: -values})
        for exchanged in _digits_exchanged(values, trial.spreads[name].decimals):
            yield _Correction("digits", "with two digits exchanged", {name: exchanged})
    for one, other in combinations(names, 2):
        if len(names) <= _MAX_EXCHANGED or one in trial.responses:
            yield _Correction("exchange", "exchanged", {one: rows[other], other: rows[one]})


def _digits_exchanged(values: Floats, decimals: int | None) -> Iterator[Floats]:
    """The values with each pair of neighbouring digits exchanged in turn, from the left."""
    sizes = np.abs(values) * (1 + 1e-13)
    with np.errstate(all="ignore"):
        top = np.floor(np.log10(sizes))
        first = np.where(top < -1, top + 1, top)  # 0.047 may stand for 0.407.
        for step in range(_DIGITS_TRIED):
            place = first - step
            unit = 10 ** (place - 1)
            left, right = sizes // (10 * unit) % 10, sizes // unit % 10
            # Nobody writes 05 for 5.
            possible = ~((right == 0) & (place == top) & (place > 0))
            if decimals is not None:
                possible &= place > -decimals
            yield np.where(possible, values + np.sign(values) * 9 * (right - left) * unit, np.nan)


def _decoys(trial: RowTrial, home: dict[str, float]) -> Values | None:
    """Versions of the row that left `home` for errors of about its size. None if too few can."""
    # The further out a row is, the less can be said of how far an ordinary outlier might be.
    reach = np.log(np.clip(max(np.sqrt(trial.distance / 4), trial.distance / 30), 3, 1000))
    sizes = np.exp(np.linspace(-reach, reach, _DECOYS // 2))
    rows = {name: np.full(_DECOYS, value) for name, value in trial.numbers.items()}
    kept = np.ones(_DECOYS, bool)
    for name, start in home.items():
        value, spread = trial.numbers[name], trial.spreads[name]
        rows[name] = start + (value - start) * np.concatenate([sizes, -sizes])
        if spread.decimals is not None and value == round(value, spread.decimals):
            # Whole doses make decoys that are copies of the row. They count only if the row could
            # have come from a whole dose.
            at_home = {n: [v] for n, v in (home | {name: round(start, spread.decimals)}).items()}
            if trial.distances(at_home)[0] <= trial.near:
                rows[name] = rows[name].round(spread.decimals)
        if min(value, spread.values[0]) >= 0:  # Such as a mass, which no outlier makes negative.
            kept &= rows[name] >= 0
    kept &= trial.distances(rows) > trial.near
    return {n: each[kept] for n, each in rows.items()} if kept.sum() >= _DECOYS / 20 else None


def _homes(trial: RowTrial, suspects: set[str]) -> Iterator[dict[str, float]]:
    """Cells that put the row on the fit: had its error been in the response, or in a predictor."""
    fit, problem = trial.fit, trial.fit.problem
    if problem.spec.is_implicit or problem.dimension > 1:
        adjusted = {name: each for name, each in fit.adjusted.items() if name in trial.numbers}
        if (at := trial.at) is None:  # The nearest of the fit's own rows will do.
            gaps = [each - trial.numbers[name] for name, each in adjusted.items()]
            at = int(np.nanargmin(np.linalg.norm(gaps, axis=0)))
        yield {name: float(each[at]) for name, each in adjusted.items()}
        responses: Sequence[str] = ()
    else:
        worst = int(np.abs(trial.standardized({})).argmax())
        responses = problem.context.equations[worst].left.names("column")
        for name in responses:
            if name in trial.spreads and (value := trial.on_fit(name, worst)) is not None:
                yield {name: value}
    oddness = {n: abs(s.scores(trial.numbers[n])) for n, s in trial.spreads.items()}
    others = sorted(oddness.keys() - responses, key=lambda n: (n not in suspects, -oddness[n], n))
    for name in others[:_MAX_PREDICTORS]:
        if (value := trial.on_fit(name)) is not None:
            yield {name: value}


def _slip(trial: RowTrial, correction: _Correction, distance: float, chance: float) -> Slip:
    cells = {name: float(f"{values[0]:.14g}") for name, values in correction.cells.items()}
    if correction.kind == "exchange":
        what = f"{' and '.join(cells)} exchanged"
    else:
        ((name, value),) = cells.items()
        old, new = (written(each, trial.record[name]) for each in (trial.numbers[name], value))
        what = f"{name} {correction.description} ({old} for {new})"
    return Slip(trial.row, correction.kind, cells, distance, chance, what)
