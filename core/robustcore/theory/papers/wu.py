"""Wu's (1984) tables 1 and 4 to 10, computed afresh."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.theory import batched
from robustcore.theory.distributions import Contaminated, Slash, make_distribution
from robustcore.theory.large_sample import (
    THREE_CORNERS,
    asymptotics,
    deviation_efficiency,
    triefficiency,
)
from robustcore.theory.papers import wu_printed as printed
from robustcore.theory.papers.chance import CHANCE, around, central, draw, study_means
from robustcore.theory.papers.comparison import MISPRINT, Compute, Figure, Loader, Preset, Reason
from robustcore.theory.simulated_estimators import two_sided

_N, _RUNS = 20, 20_000
# Wu quotes table 4 from three other studies, and does not give their sizes.
_ASSUMED_RUNS = 1000
_SMALL_LAWS = ("gaussian", "one-wild", "slash")
_LAW_TITLES = {"gaussian": "Gaussian", "one-wild": "one wild"}

_REFERENCE = Reason(
    "The paper's reference variance for the contaminated Gaussian, 1.039, is below the "
    "Cramér–Rao bound, so no estimator reaches it. Efficiencies here are against the bound."
)
_SENSITIVITY = Reason(
    "Sensitivity needs only the scale and E ψ′, and with these the variance in table 5 comes out "
    "as printed; so this printed sensitivity cannot be right.",
    MISPRINT,
)
_WRONG_SENSITIVITIES = {
    "contaminated": ("Huber", "Hampel"),
    "slash": ("Huber", "bisquare"),
}


def _law(name: str) -> str:
    return _LAW_TITLES.get(name, name)


def _table_1(_load: Loader, _control: Control) -> Iterator[Figure]:
    for share, text in printed.TABLE_1.items():
        yield Figure(
            f"ε = {share}", "efficiency", text, deviation_efficiency(Contaminated(share, 3))
        )


def _slash_pitman(y: Floats) -> Floats:
    """The mean of the likelihood, on a grid that spans ten of its widths to each side."""
    centres = batched.m_location(y, printed.ESTIMATORS["Bell 1/0.35"]).estimates
    offsets = np.linspace(-6, 6, 37)
    about = y - centres[:, None]
    likelihood = np.array([Slash().density(about - offset).prod(-1) for offset in offsets])
    return centres + offsets @ likelihood / likelihood.sum(0)


def _small_squares(names: Iterable[str], control: Control) -> dict[tuple[str, str], Floats]:
    """n times each squared error, by estimator and law."""
    references = (lambda y: y.mean(-1), lambda y: y[:, 1:].mean(-1), _slash_pitman)
    squares = {}
    for index, (law, reference) in enumerate(zip(_SMALL_LAWS, references, strict=True)):
        y = draw(errors=law, replications=_RUNS).y
        squares["reference", law] = _N * reference(y) ** 2
        for name in names:
            control.report(index / len(_SMALL_LAWS), "Simulating")
            squares[name, law] = _N * batched.m_location(y, printed.ESTIMATORS[name]).estimates ** 2
    return squares


def _table_4(_load: Loader, control: Control) -> Iterator[Figure]:
    squares = _small_squares(printed.ESTIMATORS, control)
    for name, texts in printed.TABLE_4.items():
        control.check()
        for law, text in zip(_SMALL_LAWS, texts.split(), strict=True):
            chance = central(study_means(squares[name, law], _ASSUMED_RUNS))
            yield Figure(name, _law(law), text, float(squares[name, law].mean()), chance)


def _table_5(_load: Loader, _control: Control) -> Iterator[Figure]:
    for name, row in printed.TABLE_5.items():
        texts = row.split()
        for law, variance, efficiency in zip(THREE_CORNERS, texts[:3], texts[3:], strict=True):
            ours = asymptotics(printed.ESTIMATORS[name], distribution=law)
            reason = _REFERENCE if law == "contaminated" else None
            yield Figure(name, f"{_law(law)} variance", variance, ours.variance)
            yield Figure(
                name, f"{_law(law)} efficiency, %", efficiency, 100 * ours.efficiency, reason=reason
            )
    for law, text in zip(THREE_CORNERS, printed.TABLE_5_REFERENCE.split(), strict=True):
        reason = _REFERENCE if law == "contaminated" else None
        bound = make_distribution(law).least_variance
        yield Figure("reference", f"{_law(law)} variance", text, bound, reason=reason)


def _table_6(_load: Loader, control: Control) -> Iterator[Figure]:
    squares = _small_squares(printed.TABLE_6_SMALL, control)
    studies = {key: study_means(values, _ASSUMED_RUNS) for key, values in squares.items()}
    for name, text in printed.TABLE_6_SMALL.items():
        ours = min(squares["reference", w].mean() / squares[name, w].mean() for w in _SMALL_LAWS)
        worst = np.min([studies["reference", w] / studies[name, w] for w in _SMALL_LAWS], axis=0)
        yield Figure(name, "n = 20, %", text, 100 * float(ours), central(100 * worst))
    for name, text in printed.TABLE_6_LARGE.items():
        ours = 100 * triefficiency(printed.ESTIMATORS[name])
        # Only here is the contaminated Gaussian the worst of the three in print.
        reason = _REFERENCE if text == printed.TABLE_5[name].split()[4] else None
        yield Figure(name, "asymptotic, %", text, ours, reason=reason)


def _table_7(_load: Loader, _control: Control) -> Iterator[Figure]:
    for name, texts in printed.TABLE_7.items():
        for law, text in zip(THREE_CORNERS, texts.split(), strict=True):
            ours = asymptotics(printed.ESTIMATORS[name], distribution=law).gross_error_sensitivity
            wrong = name.startswith(_WRONG_SENSITIVITIES.get(law, ()))
            yield Figure(name, _law(law), text, ours, reason=_SENSITIVITY if wrong else None)


def _levels(index: int, runs: int, _load: Loader, control: Control) -> Iterator[Figure]:
    y = draw(errors=THREE_CORNERS[index], replications=2 * _RUNS).y
    batches: dict[str, batched.Batch] = {}
    for (name, statistic, df_resid), tables in printed.TABLES_8_TO_10.items():
        control.report(len(batches) / 3, "Simulating")
        if name not in batches:
            batches[name] = batched.m_location(y, printed.ESTIMATORS[name])
        t = batches[name].t(0)
        if statistic == "t*":
            # For the mean, the paper takes Johnson's own third moment, which divides by n.
            share = (1 - 1 / _N) ** 1.5 if name == "mean" else 1
            t += share * (batches[name].johnson_t(0) - t)
        p_values = two_sided(t, df_resid)
        for nominal, text in zip(printed.NOMINAL_LEVELS, tables[index].split(), strict=True):
            level = float(np.mean(p_values < nominal))
            error = math.sqrt(level * (1 - level) * (1 / runs + 1 / len(y)))
            row = f"{name}, {statistic}, {df_resid} df"
            yield Figure(row, f"level {nominal}", f"0{text}", level, around(level, error))


def _preset(table: int, title: str, method: str, compute: Compute) -> Preset:
    return Preset(f"wu-{table}", f"Wu 1984, table {table}", title, method, compute)


_INTEGRATED = "By numerical integration, with the scale held at each law's own MAD."
_SIMULATED = "simulated samples of 20, from the median, with the MAD held at its start."
_ASSUMED = f"{CHANCE} That size is not printed; {_ASSUMED_RUNS:,} samples are assumed."

PRESETS = [
    _preset(
        1,
        "mean absolute against standard deviation",
        "By numerical integration, for a share ε of errors three times as wide.",
        _table_1,
    ),
    _preset(4, "n × variance in samples of 20", f"{_RUNS:,} {_SIMULATED} {_ASSUMED}", _table_4),
    _preset(5, "asymptotic variance and efficiency", _INTEGRATED, _table_5),
    _preset(6, "triefficiency", f"As for tables 4 and 5. {_ASSUMED}", _table_6),
    _preset(7, "gross-error sensitivity", _INTEGRATED, _table_7),
    *(
        _preset(
            8 + index,
            f"test levels, {_law(THREE_CORNERS[index])} errors",
            f"{2 * _RUNS:,} {_SIMULATED} The paper ran {runs:,}. {CHANCE}",
            partial(_levels, index, runs),
        )
        for index, runs in enumerate((5000, 5000, 20_000))
    ),
]
