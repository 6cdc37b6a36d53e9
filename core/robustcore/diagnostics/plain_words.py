"""The verdict: short statements, the weightiest first, each backed by a computation.

1. The faults of the model, from `check_model`.
2. The outliers, less those that a fault explains.
3. What they change. Rows are named as the cause only if least squares without them closes most of
   the gap to the robust fit. A difference in p-values is not a change.
4. Whether another solution has about as small a high-breakdown scale, yet other coefficients.
"""

from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.diagnostics.checks.finding import Finding
from robustcore.diagnostics.checks.model_check import check_model, unexplained_outliers
from robustcore.diagnostics.differences import (
    by_interest,
    distinct_digits,
    gaps_to,
    interest,
    least_squares_without,
    std_errors_of,
    subject,
)
from robustcore.diagnostics.refitting import comparison, estimates, on_a_sample, refit
from robustcore.diagnostics.row_ranges import row_ranges
from robustcore.diagnostics.solutions.candidates import find_solutions, high_breakdown_scale
from robustcore.estimators import METHODS
from robustcore.estimators.solution import Status
from robustcore.exceptions import InputError, NotApplicable, name_rows
from robustcore.models.nonlinear.abscissa import abscissa
from robustcore.options import DEFAULT_METHOD, Options
from robustcore.result import Fit

__all__ = ["Phrase", "PlainWords", "plain_words"]

_SEARCHED_ROWS = 2000
_ROWS_NAMED = 5
#: With fewer degrees of freedom the checks miss even a plain curve.
_FEW_SPARE_ROWS = 8
#: A rival whose robust scale is more than this many times the fit's own is no competitor.
_RIVAL_SCALE = 1.25


@dataclass(frozen=True, eq=False)
class Phrase:
    """Words that name rows, which a view can turn into a link."""

    text: str
    rows: Ints

    def __str__(self) -> str:
        return self.text


Sentence = tuple[str | Phrase, ...]


@dataclass(frozen=True, eq=False)
class PlainWords:
    sentences: tuple[Sentence, ...]
    #: The coefficients on which the robust fit and least squares differ.
    differing: tuple[str, ...] = ()
    #: The faults of the model, whose texts are the first sentences.
    findings: tuple[Finding, ...] = ()

    def __str__(self) -> str:
        return "\n".join("".join(map(str, sentence)) for sentence in self.sentences)


def plain_words(
    fit: Fit,
    *,
    least_squares: Fit | None = None,
    search: bool = True,
    control: Control | None = None,
) -> PlainWords:
    """Give the verdict: the faults of the model, then the outliers, then what they change.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    least_squares : Fit, optional
        The result of ``fit.least_squares()``, to spare finding it again.
    search : bool, default True
        Whether to search for a competing solution, which is the slow part.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    PlainWords
        Print it for the sentences. `findings` holds the faults, and `differing` names the
        coefficients on which the robust fit and least squares differ.

    Examples
    --------
    On the stars of CYG OB1, R's ``lmrob`` gives a slope of 2.25 and its ``lm`` −0.41:

    >>> import robustcore
    >>> fit = robustcore.fit("stars.csv", "log_light ~ log_temp")
    >>> "log_temp" in plain_words(fit, search=False).differing
    True
    """
    if not fit.converged and fit.status != Status.PROVISIONAL:
        return PlainWords(((f"This is no finished fit ({fit.status}), so draw no conclusion.",),))
    name = "the robust fit"
    try:
        findings = check_model(fit, control=control)
        faults: list[Sentence] = [(each.text,) for each in findings]
    except NotApplicable as error:
        findings, faults = (), [(str(error),)]
    try:
        ols = comparison(fit, least_squares, control)
        if METHODS[fit.method].is_least_squares:
            fit, name = fit.refit(control, method="mm", errors=None), "a robust fit (MM)"
    except InputError as error:
        return PlainWords(
            (*faults, (f"There is no other fit to compare with. {error}",)), (), findings
        )
    blamed = unexplained_outliers(fit, control)
    gaps = gaps_to(fit, estimates(ols), ols) if ols.converged else np.zeros(len(fit.names))
    differing = by_interest(fit, gaps)
    if not ols.converged:
        change: Sentence = ("Least squares did not converge, so there is nothing to compare with.",)
    elif differing:
        change = _change(fit, ols, gaps, blamed, name, bool(findings), control)
    else:
        change = (_agreement(fit, ols, blamed, name, bool(findings)),)
    # Under a wrong model rival solutions abound, and none of them is right.
    rival = _competing_solution(fit, control) if search and not findings else ()
    is_short = fit.problem.df_resid.min() < _FEW_SPARE_ROWS and not faults
    doubt = ("With so few rows, a fault of the model could go unseen.",) if is_short else ()
    sentences = filter(None, [*faults, *_outliers(fit, blamed, findings), change, rival, doubt])
    return PlainWords(tuple(sentences), tuple(differing), findings)


def _phrase(rows: Ints, capital: bool = False) -> Phrase:
    text = name_rows(rows)
    if len(rows) > _ROWS_NAMED:
        text = f"rows {row_ranges(rows, _ROWS_NAMED).replace('-', '–')}"
    return Phrase(text[0].upper() + text[1:] if capital else text, rows)


def _outliers(fit: Fit, blamed: Ints, findings: tuple[Finding, ...]) -> list[Sentence]:
    """Name the rows that nothing explains, and count those that only look bad."""
    found: list[Sentence] = []
    cause = "These faults account" if findings[1:] else "That accounts"
    if excused := len(fit.significant_outliers) - len(blamed):
        rows = (
            "the row that looks like an outlier"
            if excused == 1
            else f"{excused:,} rows that look like outliers"
        )
        found.append((f"{cause} for {rows}: do not blame {'it' if excused == 1 else 'them'}.",))
    if len(blamed):
        verb = " lies" if len(blamed) == 1 else " lie"
        where = "further out than chance allows" if fit.scale else "off the exact fit"
        return [
            *found,
            (_phrase(blamed, capital=True), f"{' still' * bool(found)}{verb} {where}."),
        ]
    if findings:
        return found
    low = int(np.count_nonzero(fit.weights < 0.5))
    if fit.scale == 0 and low:
        return [("With no scatter to judge by, no row can be called an outlier.",)]
    though = f", though {low:,} {'has' if low == 1 else 'have'} little weight" * bool(low)
    return [(f"No row lies further out than chance allows{though}.",)]


def _agreement(fit: Fit, ols: Fit, blamed: Ints, robust: str, has_faults: bool) -> str:
    # A fit with wide errors of its own agrees with almost anything.
    is_unmoved = np.all(np.abs(estimates(fit) - estimates(ols)) <= std_errors_of(ols))
    if len(blamed) and is_unmoved:
        return f"{'It hardly moves' if len(blamed) == 1 else 'They hardly move'} least squares."
    ending = ", which does not make the model right" if has_faults else " within their uncertainty"
    return f"Least squares and {robust} agree{ending}."


def _change(
    fit: Fit,
    ols: Fit,
    gaps: Floats,
    blamed: Ints,
    robust: str,
    has_faults: bool,
    control: Control | None,
) -> Sentence:
    first, *rest = by_interest(fit, gaps)
    values, more = (
        (fit.coefficients[first], ols.coefficients[first]),
        _other_changes(fit, first, rest),
    )
    if cause := _cause(fit, ols, gaps, blamed, control):
        rows, one = cause[0], len(cause[0]) == 1
        ours, theirs, without = distinct_digits(*values, cause[1])
        return (
            ("It" if one else "They") if len(rows) == len(blamed) else _phrase(rows, capital=True),
            f" change{'s' * one} {subject(fit, first)}: {robust} gives {ours}, and least squares "
            f"{theirs}, or {without} without {'it' if one else 'them'}.{more}",
        )
    ours, theirs = distinct_digits(*values)
    why = (
        "The outliers alone do not explain that"
        if len(blamed)
        else "The data do not say which is right"
    )
    return (
        f"The fits disagree on {subject(fit, first)}: {robust} gives {ours}, and least squares "
        f"{theirs}.{more}{f' {why}.' * (not has_faults)}",
    )


def _other_changes(fit: Fit, first: str, rest: list[str]) -> str:
    """What is of more interest than the first and is unchanged, or else what else has changed."""
    ranks = interest(fit)
    if unchanged := [name for name in ranks if ranks[name] < ranks.get(first, 0)]:
        foremost = min(unchanged, key=ranks.__getitem__)
        peers = sum(ranks[name] == ranks[foremost] for name in unchanged)
        return f" The fits agree on {subject(fit, foremost) if peers == 1 else 'the rest'}." * (
            peers == 1 or not rest
        )
    others = [name for name in rest if ranks.get(name, 3) < 3]
    listed = " and ".join(others) if len(others) <= 2 else f"{len(others)} others"
    return f" The fits differ on {listed} too." * bool(others)


def _cause(
    fit: Fit, ols: Fit, gaps: Floats, blamed: Ints, control: Control | None
) -> tuple[Ints, float] | None:
    """The rows without which least squares agrees with the robust fit, and what it then gives."""
    at, tried = fit.names.index(by_interest(fit, gaps)[0]), 0
    outlying = np.isin(fit.rows, blamed)
    # The fewest rows first: a lenient loss gives some outliers their full weight.
    for out in (outlying & (fit.weights < 0.5), outlying):
        if out.sum() == tried or 2 * out.sum() > len(out):
            continue
        tried = int(out.sum())
        try:
            rest = least_squares_without(ols, out, control)
        except InputError:
            continue
        if gaps_to(fit, rest, ols)[at] <= max(gaps[at] / 3, min(1, gaps[at] / 2)):
            return fit.rows[out], float(rest[at])
    return None


def _competing_solution(fit: Fit, control: Control | None) -> Sentence:
    """Another fit that holds the majority of the rows about as tightly, yet says otherwise."""
    if (
        METHODS[fit.method].finds_alternative
        and fit.options.start is None
        and abscissa(fit.problem)
    ):
        # The fit has already compared a curve's two answers, by likelihood as well as by scale.
        return (fit.alternative.summary,) if fit.alternative else ()
    try:
        sample = on_a_sample(fit, _SEARCHED_ROWS, control)
        rivals = [each.fit for each in find_solutions(sample, control, quick=True).rivals]
        # A loss with one minimum has no rival of its own kind, so the default fit is tried too.
        if fit.method != DEFAULT_METHOD:
            rivals.append(refit(sample, sample.problem, control, Options(seed=fit.options.seed)))
    except InputError:
        return ()
    with np.errstate(all="ignore"):
        own, *scales = (high_breakdown_scale(sample.problem, f.theta) for f in (sample, *rivals))
    for scale, rival in sorted(zip(scales, rivals, strict=True), key=lambda pair: pair[0]):
        gaps = gaps_to(fit, estimates(rival), fit) * np.sqrt(
            sample.problem.n_obs / fit.problem.n_obs
        )
        if not (rival.converged and scale <= _RIVAL_SCALE * own and (gaps > 1).any()):
            continue
        name = by_interest(fit, gaps)[0]
        value = distinct_digits(rival.coefficients[name], fit.coefficients[name])[0]
        quality = "better" if _RIVAL_SCALE * scale < own else "about as well"
        opening = f"A competing solution fits the majority {quality}, with "
        opening += f"{subject(fit, name)} at {value}"
        if sample is not fit or not (count := len(rival.significant_outliers)):
            return (f"{opening}.",)
        if quality == "better":
            return (f"{opening} and ", _phrase(rival.significant_outliers), " outlying.")
        # The outliers of a fit that is no better may well be good rows, and so are not named.
        return (f"{opening} and {count:,} outlier{'s' * (count != 1)}.",)
    return ()
