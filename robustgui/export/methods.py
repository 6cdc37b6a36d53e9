"""A methods paragraph for a paper, and its references."""

import re
from itertools import chain

from robustcore import METHODS, OPTIONS, Fit, GroupedFit, NotApplicable, tuning
from robustcore.estimators.solution import Status
from robustcore.exceptions import name_rows
from robustcore.inference.intervals import IntervalMethod
from robustcore.summary import about_scatter
from robustgui import __version__
from robustgui.export.comparisons import comparison_sentences
from robustgui.export.groups import comparison_of_groups, fitting_of_groups
from robustgui.export.unknowns import answer_sentences, count_unknown_rows
from robustgui.solving.result import Result
from robustgui.text import count, format_number

__all__ = ["methods_paragraph", "references"]

_INTERVALS: dict[str, str] = {
    IntervalMethod.PROFILE: "Confidence intervals were found by profiling (Bates and Watts 1988).",
    IntervalMethod.RANK: "Confidence intervals and p-values were found from ranks.",
}
_COMMON_WORDS = {"least", "repeated", "median", "orthogonal", "reverse", "bisector", "major"}
_COMMON_WORDS |= {"reduced", "trimmed", "shorth"}
_LOWER_CASE = {
    title: title.lower() for title in ("Bisquare", "Logistic", "Least squares", "Absolute value")
}
_NOUNS = ("estimate", "median", "fits", "bisector", "axis", "mean", "shorth", "twice")


def _methods(fit: Fit | GroupedFit) -> list[str]:
    start = fit.options.start
    return [fit.method, *([start] if isinstance(start, str) and start in METHODS else [])]


def references(fit: Fit | GroupedFit) -> list[str]:
    """The citations of the fit's method, and of its start."""
    return list(dict.fromkeys(filter(None, (METHODS[name].citation for name in _methods(fit)))))


def _cited(name: str) -> str:
    """A method as it stands in a sentence: "the MM-estimate (Yohai 1987)"."""
    method = METHODS[name]
    title = method.title
    # Titles that are people's names keep their capital.
    if title.split()[0].lower().rstrip(",") in _COMMON_WORDS:
        title = title[0].lower() + title[1:]
    if not (title.startswith(("least", "reverse")) or "'s " in title):
        title = f"the {title}" + " method" * (not title.endswith(_NOUNS))
    match = re.match(r"(.+?) \((\d{4}[a-z]?)\)", method.citation)
    if match is None:
        return title
    authors = re.sub(r",( ?-?\w\.)+", "", match[1]).replace(" and others", " et al.")
    return f"{title} ({re.sub(',.*', ' et al.', authors)} {match[2]})"


def methods_paragraph(result: Result) -> str:
    """Describe the fit as the methods section of a paper would.

    Parameters
    ----------
    result : Result
        As from `result_of`.

    Returns
    -------
    str
        The estimator and its settings, the rows left out or edited, and the outcome.

    Examples
    --------
    >>> from robustgui.export import analyse, result_of
    >>> result = result_of(analyse({"y": [1, 2, 3, 4, 900]}, "y ~ 1", method="ols"))
    >>> methods_paragraph(result)[:61]
    'The model y ~ 1 was fitted to 5 observations by least squares'
    """
    answers = [*comparison_sentences(result.fit), *answer_sentences(result)]
    parts = _estimator(result), _rows(result.everything), _outcome(result), answers
    closing = (
        f"Computations used robustgui {__version__} (random seed {result.fit.options.seed_value})."
    )
    return " ".join([*chain(*parts), closing])


def _loss(fit: Fit) -> str:
    """The loss of each response, if the method has one of its own choosing."""
    if "loss" not in METHODS[fit.method].options:
        return ""
    described = {}
    for response in fit.responses:
        if (loss := response.loss) is None:
            return ""
        pairs = zip(loss.constant_names, loss.constants, strict=True)
        facts = [f"{name} = {format_number(value)}" for name, value in pairs]
        if not fit.problem.errors_in_variables:
            facts.append(f"{tuning.efficiency(loss):.0%} efficiency for Gaussian errors")
        described[response.name] = (
            f"the {_LOWER_CASE.get(loss.title, loss.title)} loss"
            + f" ({', '.join(facts)})" * bool(facts)
        )
    if len(distinct := set(described.values())) == 1:
        return f", with {distinct.pop()}"
    return ", with " + " and ".join(f"{text} for {name}" for name, text in described.items())


def _estimator(result: Result) -> list[str]:
    fit, groups = result.fit, result.groups
    method, *starts = map(_cited, _methods(fit))
    size = count(len(result.everything.rows), "observation")
    sentences = [f"The model {fit.model} was fitted to {size} by {method}{_loss(fit)}."]
    sentences += fitting_of_groups(groups) if groups else []
    if starts:
        sentences.append(f"Iteration started from {starts[0]}.")
    elif fit.options.start is not None:
        sentences.append(f"Iteration started from {_setting(fit.options.to_dict()['start'])}.")
    if fit.problem.errors_in_variables:
        sentences.append("The predictors as well as the response were taken to have errors.")
    if fit.variance_function and groups:
        sentences.append(
            f"The scatter was modelled as '{fit.options.scatter}' in each group (Carroll and "
            "Ruppert 1988)."
        )
    elif fit.variance_function:
        sentences.append(
            f"The scatter was taken to be {fit.variance_function} (Carroll and Ruppert 1988)."
        )
    elif fit.options.intrinsic_scatter:
        sentences.append(
            "Intrinsic scatter was added to the stated errors, so that χ² equalled its degrees of "
            "freedom (Paule and Mandel 1982)."
        )
    settings = [
        f"{OPTIONS[name].title[:1].lower()}{OPTIONS[name].title[1:]}: {_setting(value)}"
        for name, value in (groups or fit).options.to_dict().items()
        if not OPTIONS[name].has_own_sentence
    ]
    if settings:
        sentences.append(f"Further settings were {'; '.join(settings)}.")
    return sentences


def _setting(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_setting(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else str(value)


def _were(number: int, noun: str) -> str:
    return f"{count(number, noun)} {'was' if number == 1 else 'were'}"


def _rows(result: Result) -> list[str]:
    analysis, data = result.analysis, result.analysis.data
    excluded = int(analysis.excluded_mask.sum())
    edited = sorted({row for row, _ in data.cells if row <= len(data.source)})
    missing = len(data) - excluded - len(result.rows) - count_unknown_rows(result)
    for group in result.groups.groups if result.groups else ():
        if result.groups and group.label in result.groups.failures:
            missing -= len(group.positions) - len(group.options.exclude or ())
    sentences = [
        f"The variable {name} was computed as {text}." for name, text in data.derived.items()
    ]
    if data.stacking:
        sentences.insert(
            0, f"The columns of {data.stacking} were stacked as {data.stacking.value}."
        )
    if excluded:
        why = "; ".join(dict.fromkeys(analysis.exclusion_reasons.values()))
        rows = name_rows(analysis.excluded) + f": {why}" * bool(why)
        sentences.append(f"Before fitting, {_were(excluded, 'observation')} excluded ({rows}).")
    if missing:
        sentences.append(f"Owing to missing values, {_were(missing, 'observation')} left out.")
    if edited:
        rows = name_rows(edited)
        sentences.append(f"Relative to the source, {_were(len(edited), 'row')} edited ({rows}).")
    if data.added:
        sentences.append(f"In addition, {_were(data.added, 'artificial point')} added.")
    return sentences


def _checks(fit: Fit) -> list[str]:
    from robustcore import diagnostics  # Not at launch: it loads pandas.

    sentences = [] if fit.variance_function else [about_scatter(fit).replace(" is ", " was ")]
    try:
        findings = diagnostics.check_model(fit)
    except NotApplicable:
        return [*filter(None, sentences), "The model could not be checked."]
    faults = [
        each.kind.title.lower() + f" ({', '.join(each.columns)})" * bool(each.columns)
        for each in findings
    ]
    sentences.append(f"Checks of the model found {'; '.join(faults) or 'no fault'}.")
    if excused := len(fit.significant_outliers) - len(diagnostics.unexplained_outliers(fit)):
        sentences.append(f"This accounted for {excused:,} of the outlying observations.")
    return list(filter(None, sentences))


def _outliers(fit: Fit | GroupedFit) -> str:
    far = len(fit.significant_outliers)
    return (
        f"By deleted studentised residuals, at a false discovery rate of "
        f"{100 * fit.options.false_discovery_value:g}% (Benjamini and Hochberg 1995), "
        f"{_were(far, 'observation') if far else 'no observation was'} outlying."
    )


def _findings(fit: Fit) -> list[str]:
    scales = ", ".join(
        format_number(each.scale) + (f" for {each.name}" if len(fit.responses) > 1 else "")
        for each in fit.responses
    )
    sentences = [f"The residual scale was {scales}."]
    if fit.converged:  # An unfinished fit judges no row.
        sentences += [_outliers(fit), *_checks(fit)]
    if fit.status != Status.CONVERGED:
        sentences.append(f"The fit's status was: {fit.status}.")
    return sentences


def _outcome(result: Result) -> list[str]:
    fit, groups = result.fit, result.groups
    sentences = [_outliers(groups), *comparison_of_groups(groups)] if groups else _findings(fit)
    if fit.error_label:
        label = fit.error_label.rstrip(".")
        is_rule = not label.startswith(("not ", "zero"))
        sentences.append(
            f"Standard errors {'were estimated as follows: ' if is_rule else 'were '}{label}."
        )
    if fit.interval_method in _INTERVALS:
        sentences.append(_INTERVALS[fit.interval_method])
        if groups and groups.shared:
            sentences.append("Those of the shared parameters were Wald's.")
    return sentences
