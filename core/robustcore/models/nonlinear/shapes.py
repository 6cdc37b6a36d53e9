"""First guesses that follow the data's shape: its peaks, dips and kinks.

A robust scale cannot see a feature that holds few of the rows, so these guesses are ranked by a
sum of squares, from which lone spikes are left out. The terms of the model are placed one at a
time, each near the rows that the others leave unexplained, with the linear parameters solved for
(variable projection, after Golub and Pereyra 1973).

Arrays: `thetas` is (candidates, parameters); `weights` and `focus` have one value a row.
"""

from collections.abc import Mapping

import numpy as np

from robustcore.arrays import Floats, Ints, Mask, median
from robustcore.control import Control
from robustcore.linalg import solve_each
from robustcore.models.language.syntax import Node
from robustcore.models.nonlinear.curve import CurveProblem
from robustcore.models.nonlinear.marquardt import LevenbergMarquardt
from robustcore.models.nonlinear.roles import draw

__all__ = ["lone_spikes", "shaped_guesses"]

_MOST_SCANNED, _ROWS = 50_000, 200
_DRAWS, _POLISHED = 120, 4
_POLISH = LevenbergMarquardt(steps=12, tries=4, tolerance=1e-3, cautious=True)


def shaped_guesses(
    curve: CurveProblem,
    x: str,
    drawn: Floats,
    linear: list[str],
    wanted: list[str],
    control: Control,
) -> Floats:
    """One or two θs: the best by squares without the spikes, and with them if there are any.

    `drawn` are candidates to begin from. Only the `linear` and `wanted` parameters are redrawn.
    """
    rng = np.random.default_rng(0)
    rows, spikes = _telling_rows(curve, x)
    sample = curve.take(rows)
    found: list[Floats] = []
    positions = [curve.names.index(name) for name in linear]
    groups = _by_term(curve.context.equations[0].right, wanted)
    for weights in [np.where(spikes, 0.0, 1.0), np.ones(len(rows))][: 1 + spikes.any()]:
        best = _best(sample, drawn, positions, weights, control)
        unexplained = sample.responses - median(sample.responses)
        for group in groups * (2 if len(groups) > 1 and not found else 1):
            focus = weights * np.square(unexplained / (np.abs(unexplained).max() + 1e-300))
            thetas = _redrawn(sample, best, group, focus, rng)
            best = _best(sample, thetas, positions, weights, control)
            unexplained = np.nan_to_num(sample.residuals(best), posinf=0, neginf=0)
        found.append(best)
    return np.array(found)


def _running_median(values: Floats, width: int) -> Floats:
    """Of an odd width, with the values reflected at each end."""
    period = max(2 * len(values) - 2, 1)
    places = np.add.outer(np.arange(len(values)), np.arange(width) - width // 2) % period
    return median(values[np.minimum(places, period - places)], overwrite=True)


def lone_spikes(y: Floats) -> Mask:
    """Which of these responses, in order of x, stand out from both their neighbours."""
    near, far = _running_median(y, 3), _running_median(y, 9)
    noise = median(np.abs(np.diff(y)))
    # The top of a narrow peak has raised neighbours, and a spike has none.
    spikes = np.abs(y - near) > np.maximum(5 * noise, 2 * np.abs(near - far))
    return spikes & (spikes.mean() < 0.5)


def _telling_rows(curve: CurveProblem, x: str) -> tuple[Ints, Mask]:
    """Rows spread along x and over whatever stands out, and which of them are lone spikes."""
    rows = _spread(np.arange(curve.n_obs), _MOST_SCANNED)
    rows = rows[np.argsort(curve.columns[x][rows], kind="stable")]
    y = curve.observed()[rows]
    near, noise, spikes = _running_median(y, 3), median(np.abs(np.diff(y))), lone_spikes(y)
    count = max(_ROWS, 10 * len(curve.names))
    raised = np.flatnonzero(np.abs(near - median(y)) > 3 * noise)
    kept = np.union1d(_spread(np.arange(len(rows)), count), _spread(raised, count))
    return rows[kept], spikes[kept]


def _spread(rows: Ints, count: int) -> Ints:
    return rows if len(rows) <= count else rows[np.linspace(0, len(rows) - 1, count).astype(int)]


def _by_term(node: Node, wanted: list[str]) -> list[list[str]]:
    """The wanted parameters of each term that is added into the model."""
    bearing = [arg for arg in node.args if set(arg.names("parameter")) & set(wanted)]
    own = [name for name in wanted if name in node.names("parameter")]
    if node.op == "+" and all(arg.names("column") for arg in bearing):
        groups = [group for arg in bearing for group in _by_term(arg, wanted)]
        return [group for i, group in enumerate(groups) if group not in groups[:i]]
    if node.op in ("*", "neg") and len(bearing) == 1:
        return _by_term(bearing[0], wanted)
    return [own] if own else []


def _redrawn(
    curve: CurveProblem, theta: Floats, group: list[str], focus: Floats, rng: np.random.Generator
) -> Floats:
    """θ itself, then copies with this group drawn afresh about the rows in focus."""
    known: Mapping[str, float] = {
        name: value for name, value in zip(curve.names, theta, strict=True) if name not in group
    }
    thetas = np.tile(theta, (_DRAWS + 1, 1))
    values = draw(curve.gaps, curve.columns, curve.n_obs, known, group, _DRAWS, rng, focus)
    for name in group:
        thetas[1:, curve.names.index(name)] = values[name]
    return np.clip(thetas, curve.restrictions.low, curve.restrictions.high)


def _costs(curve: CurveProblem, thetas: Floats, weights: Floats) -> Floats:
    lengths = np.hypot.reduce(curve.components(thetas) * weights, axis=-1)
    return np.where(np.isnan(lengths), np.inf, lengths)


def _best(
    curve: CurveProblem, thetas: Floats, linear: list[int], weights: Floats, control: Control
) -> Floats:
    """Solve for the linear parameters, polish the best few candidates, and return the best."""
    thetas = thetas.copy()
    if linear:
        thetas[:, linear] = 0
        local = curve.linearize_in(thetas, linear)
        basis = local.jacobian * weights[:, None]
        lengths = np.abs(basis).max(axis=1) + 1e-300
        basis = basis / lengths[:, None]
        score = (basis.mT @ local.components[..., None])[..., 0]
        thetas[:, linear] = np.nan_to_num(solve_each(basis.mT @ basis, score) / lengths, nan=1)
    thetas = curve.restrictions.project(thetas)
    thetas = thetas[np.argsort(_costs(curve, thetas, weights), kind="stable")[:_POLISHED]]
    thetas = _POLISH.run(lambda _: curve, thetas, weights[None], control)[0]
    return thetas[np.argmin(_costs(curve, thetas, weights))]
