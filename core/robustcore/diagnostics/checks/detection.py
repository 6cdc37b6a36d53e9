"""The order in which the checks are made, and the fit that they are made on.

They look at the default MM-estimate of the model, whatever method is on show, so that a finding
belongs to the model and does not come and go with the tuning. Long data are sampled in blocks of
consecutive rows, which keeps their serial correlation.

One fault sets off the checks of others: a curve looks like skew, and a funnel like a curve. So
faults of the mean are sought under any unequal scatter, the likeliest is allowed for before the
next is sought, and the shape of the errors is judged only if nothing else is wrong.
"""

from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Ints
from robustcore.control import Control
from robustcore.diagnostics.checks.curvature import curvature
from robustcore.diagnostics.checks.design import collinearity, few_rows, leverage
from robustcore.diagnostics.checks.distribution import pile_at_limit, skew
from robustcore.diagnostics.checks.evidence import Detected, Evidence
from robustcore.diagnostics.checks.finding import Finding, Kind
from robustcore.diagnostics.checks.other_columns import omitted_column
from robustcore.diagnostics.checks.populations import two_populations
from robustcore.diagnostics.checks.pure_error import misses_replicates, with_lack_of_fit
from robustcore.diagnostics.checks.row_order import correlation_test, drift, serial_correlation
from robustcore.diagnostics.checks.spread import small_error_bars, unequal_scatter
from robustcore.estimators.algorithms.starts import memoize
from robustcore.exceptions import InputError, NotApplicable
from robustcore.fitting import solve
from robustcore.models.problem import Problem
from robustcore.options import DEFAULT_METHOD, MODEL_OPTIONS, Options
from robustcore.result import Fit

__all__ = ["SAMPLE_ROWS", "Inspection", "inspect", "model_options", "sample_of"]

SAMPLE_ROWS, _BLOCK = 3000, 6
#: The chance of a false alarm that one check may spend.
_LEVEL = 0.005
#: Their true form is unknown, so under these a row is still blamed only beyond so many scales.
_ROUGHLY_ALLOWED_FOR = (Kind.CURVATURE, Kind.UNEQUAL_SCATTER, Kind.SKEW, Kind.LIMIT)
_STILL_OUT = 7


@dataclass(frozen=True, eq=False)
class Inspection:
    #: The robust fit that was looked at, on all the rows or a sample.
    reference: Fit
    findings: tuple[Finding, ...]
    #: The rows that are outliers even with the faults allowed for; None if there is no fault.
    unexplained: Ints | None


def model_options(options: Options) -> dict[str, object]:
    """The options that say what the model is, and not how it is fitted."""
    names = (*MODEL_OPTIONS, "absolute_sigma", "seed")
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def sample_of(problem: Problem, size: int) -> Problem:
    """The problem itself, or about so many of its rows."""
    size = max(size, 10 * problem.n_free_params)
    if problem.n_obs <= 1.2 * size:
        return problem
    blocks = np.random.default_rng(0).choice(problem.n_obs // _BLOCK, size // _BLOCK, replace=False)
    return problem.take(np.union1d(blocks[:, None] * _BLOCK + np.arange(_BLOCK), problem.rare_rows))


def inspect(fit: Fit, control: Control | None) -> Inspection:
    """Make every check, once for each model."""
    control, stated = (control or Control()).quiet(), fit.problem.as_stated()
    options = Options.from_dict(model_options(fit.options))
    if fit.method == DEFAULT_METHOD and fit.problem.is_curved:
        options = options.replace(start=fit.options.start)  # It may be the curve's other answer.
    key = "inspection", repr((options.start, options.absolute_sigma, options.seed))
    with np.errstate(all="ignore"):
        try:
            found, evidence = memoize(stated, key, lambda: _inspect(fit, options, control))
        except (np.linalg.LinAlgError, ArithmeticError) as error:
            raise NotApplicable(f"The model could not be checked: {error}.") from error
        extra = few_rows(fit, evidence) if evidence and not found.findings else None
    return replace(found, findings=(extra,)) if extra else found


def _inspect(fit: Fit, options: Options, control: Control) -> tuple[Inspection, Evidence | None]:
    stated = fit.problem.as_stated()
    sample = sample_of(stated, SAMPLE_ROWS)
    try:
        is_same = sample is stated and fit.converged and fit.options == options
        reference = fit if is_same else solve(sample, options, control)
    except InputError as error:
        raise NotApplicable(
            f"The model could not be checked without a robust fit. {error}"
        ) from None
    if not np.isfinite(reference.standardized).any() and reference.scale:
        raise NotApplicable(
            f"The model could not be checked: its robust fit is {reference.status}."
        )
    problem, findings = reference.problem, list[Finding | None]()
    count = problem.n_equations
    every = [Evidence.of(reference, at, _LEVEL / count) for at in range(count)]
    unexplained, is_explained = np.zeros(problem.n_obs, bool), False
    for evidence in every:
        control.check()
        # A distance over several equations has no sign, and so no pattern to look for.
        detected = _faults(evidence) if problem.dimension == 1 else [small_error_bars(evidence)]
        faults = [each for each in detected if each]
        findings += [_placed(each.finding, evidence, sample is not stated) for each in faults]
        rest = faults[-1].after if faults else evidence
        is_rough = any(each.finding.kind in _ROUGHLY_ALLOWED_FOR for each in faults)
        unexplained |= ~rest.kept & (np.abs(rest.residuals) > _STILL_OUT * is_rough)
        is_explained |= bool(faults)
    # One far row among a million would be missed by a sample, or loom too large in it.
    # And a row may stand alone only because a fault has had its neighbours rejected.
    if not any(finding and len(finding.rows) for finding in findings):
        findings.append(leverage(reference if sample is stated else fit))
    findings.append(collinearity(every[0]))
    ordered = sorted(filter(None, findings), key=lambda finding: finding.kind.rank)
    found = Inspection(
        reference, tuple(ordered), problem.rows[unexplained] if is_explained else None
    )
    return found, every[0] if count == 1 else None


def _placed(finding: Finding, evidence: Evidence, is_sampled: bool) -> Finding:
    """The finding, saying which equation and which rows it is about."""
    places = [f"for {evidence.response}"] * (evidence.fit.problem.n_equations > 1)
    places += [f"in a sample of {evidence.n_obs:,} rows"] * is_sampled
    text = f"{finding.text[:-1]} ({', '.join(places)})." if places else finding.text
    return replace(finding, text=text, is_from_a_sample=is_sampled)


def _faults(evidence: Evidence) -> list[Detected | None]:
    if found := pile_at_limit(evidence):
        return [found]
    faults = _faults_of_the_mean(evidence)
    rest = faults[-1].after if faults else evidence
    scatter = unequal_scatter(rest)
    if scatter and faults:
        spreads = scatter.after.sigmas / rest.sigmas
        if not _faults_of_the_mean(weighted := evidence.with_spreads(spreads)):
            faults, rest, scatter = (
                [],
                evidence,
                unequal_scatter(evidence) or replace(scatter, after=weighted),
            )
    if faults:
        return [*faults, None if _is_misfit(rest) else scatter]
    if found := two_populations(evidence) or small_error_bars(evidence):
        return [found]
    if scatter:
        # The rows that scatter least may show a curve that the others drowned.
        faults = _faults_of_the_mean(scatter.after)
        return [scatter, *faults] if faults else [scatter, misses_replicates(scatter.after)]
    return [misses_replicates(evidence) or skew(evidence) or serial_correlation(evidence)]


def _faults_of_the_mean(evidence: Evidence) -> list[Detected]:
    found: list[Detected] = []
    checks = [omitted_column, curvature]
    while rivals := [(each, check) for check in checks if (each := check(evidence))]:
        best, check = min(rivals, key=lambda pair: pair[0].log_p)
        found.append(with_lack_of_fit(best, evidence))
        checks.remove(check)
        evidence = best.after
        if best.finding.kind == Kind.CURVATURE and _is_misfit(evidence):
            break
    return found or list(filter(None, [drift(evidence)]))


def _is_misfit(evidence: Evidence) -> bool:
    """Whether what is left is still smooth, as it is where a curve has next to no noise."""
    orders = (np.argsort(x, kind="stable") for x in evidence.predictors.values())
    return any(correlation_test(evidence, order)[1] < -3 for order in orders)
