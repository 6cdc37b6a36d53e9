"""Two or three sentences on what the outliers changed, each backed by a computation.

1. Whether least squares and the robust fit disagree: by more than a standard error in some
   coefficient (two, for an inefficient method), or in what a test concludes.
2. Which rows are the reason. They are named only if least squares without them closes most of the
   gap.
3. Whether another solution has about as small a high-breakdown scale, yet other coefficients.

`gaps`, shape (p,), holds the coefficients' differences, in units of the most that is agreement.
"""

from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.diagnostics.influence.deletion import refit_without
from robustcore.diagnostics.linearised import main_names
from robustcore.diagnostics.refitting import comparison, estimates, on_a_sample, refit
from robustcore.diagnostics.row_ranges import row_ranges
from robustcore.diagnostics.solutions.candidates import find_solutions, high_breakdown_scale
from robustcore.estimators import METHODS
from robustcore.estimators.solution import Status
from robustcore.exceptions import InputError, name_rows
from robustcore.linalg import solve_semidefinite
from robustcore.models.nonlinear.abscissa import abscissa
from robustcore.options import DEFAULT_METHOD, Options
from robustcore.result import Fit
from robustcore.tuning import efficiency

__all__ = ["Phrase", "PlainWords", "plain_words"]

_SEARCHED_ROWS = 2000
_ROWS_NAMED = 5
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

    def __str__(self) -> str:
        return " ".join("".join(map(str, sentence)) for sentence in self.sentences)


def plain_words(
    fit: Fit,
    *,
    least_squares: Fit | None = None,
    search: bool = True,
    control: Control | None = None,
) -> PlainWords:
    """Say whether the fit agrees with least squares, and if not, which rows are the reason.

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
        Print it for the sentences. `differing` names the coefficients on which the fits differ.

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
        ols = comparison(fit, least_squares, control)
        if METHODS[fit.method].is_least_squares:
            fit, name = fit.refit(control, method="mm", errors=None), "a robust fit (MM)"
    except InputError as error:
        return PlainWords(((f"There is no other fit to compare with. {error}",),))
    gaps = _gaps(fit, estimates(ols), ols) if ols.converged else np.zeros(len(fit.names))
    differing = _most_different(fit, gaps)
    if not ols.converged:
        sentences = [("Least squares did not converge, so there is nothing to compare with.",)]
    else:
        sentences = [(_verdict(fit, ols, differing, name),)]
    about_rows = _reason(fit, ols, gaps, control) if differing else _outlier_count(fit, ols)
    rival = _competing_solution(fit, control) if search else ()
    return PlainWords(tuple(filter(None, [*sentences, about_rows, rival])), tuple(differing))


def _std_errors(fit: Fit) -> Floats:
    return np.array(list(fit.std_errors.values()))


def _gaps(fit: Fit, other: Floats, ols: Fit) -> Floats:
    """Each coefficient's difference, where 1 is the most that counts as agreement.

    That is one standard error; or two for an inefficient method, which strays so far by chance.
    """
    std_errors = np.where(np.isnan(_std_errors(fit)), _std_errors(ols), _std_errors(fit))
    efficient = fit.loss is not None and efficiency(fit.loss) >= 0.8
    if efficient and fit.uncertainty.kept is not None:
        # The default errors widen with the distance from least squares, and so would hide it.
        std_errors = np.fmin(std_errors, _std_errors(ols))
    gaps = np.abs(estimates(fit) - other)
    rounding = 1e-8 * (np.abs(estimates(fit)) + np.nan_to_num(_std_errors(ols))) + 1e-12 * (
        np.abs(estimates(fit)).max() if fit.scale == 0 else 0
    )
    return gaps / (np.nan_to_num(std_errors) * (1 if efficient else 2) + rounding + 1e-300)


def _distinct_digits(*values: float) -> list[str]:
    """The numbers, with digits enough to tell the first two apart."""
    for digits in range(3, 16):
        texts = [f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}" for value in values]
        if texts[0] != texts[1]:
            break
    return [text.replace("-", "−", text.startswith("-")) for text in texts]


def _most_different(fit: Fit, gaps: Floats) -> list[str]:
    """The coefficients that differ, the most different first and an intercept last."""
    main = main_names(fit)
    names = [name for name, gap in zip(fit.names, gaps, strict=True) if gap > 1]
    return sorted(names, key=lambda name: (name not in main, -gaps[fit.names.index(name)]))


def _subject(fit: Fit, name: str) -> str:
    if fit.problem.is_location:
        return "the centre"
    if fit.problem.spec.has_intercept and name == fit.names[0]:
        return "the intercept"
    return f"the coefficient of {name}" if fit.problem.spec.formula else name


def _verdict(fit: Fit, ols: Fit, differing: list[str], robust: str) -> str:
    conclusion = _conclusion(fit, ols)
    if not differing:
        ending = f", but {conclusion}" if conclusion else ""
        return f"Least squares and {robust} agree within their uncertainty{ending}."
    first, *rest = differing
    ours, theirs = _distinct_digits(fit.coefficients[first], ols.coefficients[first])
    others = [name for name in rest if name in main_names(fit)]
    also = ""
    if others:
        listed = " and ".join(others) if len(others) <= 2 else f"{len(others)} others"
        also = f" ({listed} differ{'s' * (len(others) == 1)} too)"
    return (
        f"The fits disagree: {robust} puts {_subject(fit, first)} at {ours}, least squares at "
        f"{theirs}{also}{f'; {conclusion}' if conclusion else ''}."
    )


def _conclusion(fit: Fit, ols: Fit) -> str:
    """The starkest change in what a test would conclude, if there is one."""
    alpha, found = 1 - fit.options.level_value, []
    ours, theirs = fit.p_values, ols.p_values
    for name in (name for name in main_names(fit) if name not in fit.never_zero):
        low, high = sorted((ours[name], theirs[name]))
        if high < alpha and fit.coefficients[name] * ols.coefficients[name] < 0:
            return f"both are sure of the sign of {name}, and the signs are opposite"
        # Two p-values that merely straddle the level are no difference in conclusions.
        if low < alpha <= high and high > 2 * low:
            found.append((low / high, name))
    if not found:
        return ""
    name = min(found)[1]
    which = "the robust fit" if ours[name] < alpha else "least squares"
    low, high = sorted((ours[name], theirs[name]))
    shown = "p < 0.001" if low < 0.001 else f"p = {low:.2g}"
    return f"only {which} finds {name} clearly different from zero ({shown} against {high:.2g})"


def _phrase(rows: Ints, capital: bool = False) -> Phrase:
    text = name_rows(rows)
    if len(rows) > _ROWS_NAMED:
        text = f"rows {row_ranges(rows, _ROWS_NAMED).replace('-', '–')}"
    return Phrase(text[0].upper() + text[1:] if capital else text, rows)


def _least_squares_without(ols: Fit, out: Mask, control: Control | None) -> Floats:
    problem = ols.problem
    if problem.is_linear and problem.n_obs > _SEARCHED_ROWS:
        kept = np.where(out, 0.0, 1.0)  # Weights spare a copy of long data.
        if solve_semidefinite(problem.gram(ols.theta, kept), ols.theta) is not None:
            return problem.coefficients(problem.least_squares(control or Control(), kept)[0])
    return estimates(refit_without(ols, out, control))


def _reason(fit: Fit, ols: Fit, gaps: Floats, control: Control | None) -> Sentence:
    """Name rows as the cause only if least squares on the others agrees with the robust fit."""
    first = _most_different(fit, gaps)[0]
    at, tried = fit.names.index(first), 0
    outliers = fit.significant_outliers
    if not len(outliers):
        return (
            "No row lies further out than chance allows, so the data do not say which fit is "
            "right: they differ in how they weigh the rows.",
        )
    outlying = np.isin(fit.rows, outliers)
    # The fewest rows first: a lenient loss gives some outliers their full weight.
    for out in (outlying & (fit.weights < 0.5), outlying):
        if out.sum() == tried or 2 * out.sum() > len(out):
            continue
        tried = int(out.sum())
        try:
            rest = _least_squares_without(ols, out, control)
        except InputError:
            continue
        if _gaps(fit, rest, ols)[at] <= max(gaps[at] / 3, min(1, gaps[at] / 2)):
            value = _distinct_digits(rest[at], ols.coefficients[first])[0]
            return (
                _phrase(fit.rows[out], capital=True),
                f" {'is' if tried == 1 else 'are'} the reason: on the other "
                f"{len(out) - tried:,} rows, least squares gives {value}.",
            )
    return ("The outliers (", _phrase(outliers), ") do not by themselves explain the gap.")


def _outlier_count(fit: Fit, ols: Fit) -> Sentence:
    """Name the rows that chance does not explain, and count any others that have little weight."""
    rows = fit.significant_outliers
    if not len(rows):
        low = int(np.count_nonzero(fit.weights < 0.5))
        though = f", though {low:,} {'has' if low == 1 else 'have'} little weight" * bool(low)
        if fit.scale == 0 and low:
            return ("With no scatter to judge by, no row can be called an outlier.",)
        return (f"No row lies further out than chance allows{though}.",)
    verb = " lies" if len(rows) == 1 else " lie"
    if fit.scale == 0:
        return (_phrase(rows, capital=True), f"{verb} off the exact fit.")
    # A fit with wide errors of its own agrees with almost anything.
    unmoved = bool(np.all(np.abs(estimates(fit) - estimates(ols)) <= _std_errors(ols)))
    though = ", though the coefficients hardly move" * unmoved
    return (_phrase(rows, capital=True), f"{verb} further out than chance allows{though}.")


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
        gaps = _gaps(fit, estimates(rival), fit) * np.sqrt(sample.problem.n_obs / fit.problem.n_obs)
        if not (rival.converged and scale <= _RIVAL_SCALE * own and (gaps > 1).any()):
            continue
        name = _most_different(fit, gaps)[0]
        value = _distinct_digits(rival.coefficients[name], fit.coefficients[name])[0]
        quality = "better" if _RIVAL_SCALE * scale < own else "about as well"
        opening = f"A competing solution fits the majority {quality}, with "
        opening += f"{_subject(fit, name)} at {value}"
        if sample is not fit or not (count := len(rival.significant_outliers)):
            return (f"{opening}.",)
        if quality == "better":
            return (f"{opening} and ", _phrase(rival.significant_outliers), " outlying.")
        # The outliers of a fit that is no better may well be good rows, and so are not named.
        return (f"{opening} and {count:,} outlier{'s' * (count != 1)}.",)
    return ()
