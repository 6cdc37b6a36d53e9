"""A fit written out: as text to read, and as plain data."""

import math
import textwrap
from dataclasses import asdict
from typing import Any

from robustcore.answers.calibration import Calibration, calibrate
from robustcore.answers.quantities import Quantities
from robustcore.answers.unknowns import has_unknowns
from robustcore.estimates import Estimates
from robustcore.estimators import METHODS
from robustcore.estimators.solution import Status
from robustcore.exceptions import InputError, name_rows
from robustcore.inference.determination import R_SQUARED_DEFINITION
from robustcore.inference.intervals import IntervalMethod
from robustcore.losses import LeastSquares, Loss
from robustcore.notation import format_number
from robustcore.option_values import plain

_INTERVALS: dict[str, str] = {
    IntervalMethod.PROFILE: "Intervals: profile.",
    IntervalMethod.RANK: "Intervals and p-values: from ranks.",
}


def _loss(loss: Loss | None) -> dict[str, Any] | None:
    return None if loss is None else {"name": loss.name, "tuning": loss.constants}


def _scales(fit: Estimates) -> dict[str, float]:
    """By the name of each scale group."""
    responses = fit.responses[: fit.problem.n_equations]
    names = fit.problem.scale_groups.names([each.name for each in responses])
    return dict(zip(names, [float(s) for each in responses for s in each.scales], strict=True))


def _variance_function(fit: Estimates) -> dict[str, Any] | None:
    found = fit.variance_function
    parts = ("name", "power", "floor", "background", "whole")
    return {part: getattr(found, part) for part in parts} if found else None


def _calibration(fit: Estimates) -> Calibration | str:
    try:
        return calibrate(fit)
    except InputError as error:
        return f"The unknowns were not read. {error}"


def as_dict(fit: Estimates) -> dict[str, Any]:
    several, scales = fit.problem.n_equations > 1, _scales(fit)
    found: dict[str, Any] = {
        "model": fit.model,
        "method": fit.method,
        "options": fit.options.to_dict(),
        "status": fit.status,
        "warnings": fit.warnings,
        "coefficients": fit.coefficients,
        "std_errors": fit.std_errors,
        "t_values": fit.t_values,
        "p_values": fit.p_values,
        "intervals": fit.intervals(),
        "interval_method": fit.interval_method,
        "never_zero": fit.never_zero,
        "level": fit.options.level_value,
        "degrees_of_freedom": fit.degrees_of_freedom,
        "error_method": fit.error_label,
        "error_caveat": fit.error_caveat,
        "failed_refits": fit.uncertainty.failed_refits,
        "wald_tests": fit.wald_tests().to_dict("index"),
        "quantities": [asdict(each) for each in Quantities(fit).every()],
        "scale": scales if len(scales) > 1 else fit.scale,
        "loss": _loss(fit.loss),
        "objective": fit.objective,
        "r_squared": None if several else fit.r_squared,
        "r_squared_definition": R_SQUARED_DEFINITION,
        "scatter": _variance_function(fit),
        "chi_square": fit.chi_square and fit.chi_square.to_dict(),
        "intrinsic_scatter": fit.intrinsic_scatter,
        "intrinsic_interval": fit.intrinsic_interval(),
        "steps": fit.steps,
        "alternative": fit.alternative and vars(fit.alternative),
        "outliers": fit.outliers,
        "significant_outliers": fit.significant_outliers,
        "false_discovery": fit.options.false_discovery_value,
        "rows": fit.rows,
        "residuals": fit.residuals,
        "weights": fit.weights,
    }
    if len(fit.responses) > 1:
        scale = "scale" if fit.problem.scale_groups.are_equations else "scales"
        parts = (scale, "r_squared", "fitted", "residuals", "weights")
        found["responses"] = {
            each.name: {"loss": _loss(each.loss)} | {part: getattr(each, part) for part in parts}
            for each in fit.responses
        }
    elif not fit.problem.spec.is_implicit:
        found["fitted"] = fit.fitted
    if has_unknowns(fit.options):
        read = _calibration(fit)
        found["unknowns"] = {"note": read} if isinstance(read, str) else read.to_dict()
    if fit.adjusted:
        found["adjusted"] = fit.adjusted
    if fit.jackknife is not None:
        pseudovalues = dict(zip(fit.names, fit.jackknife.pseudovalues.T, strict=True))
        found["jackknife"] = fit.jackknife.to_frame().to_dict() | {"pseudovalues": pseudovalues}
    result: dict[str, Any] = plain(found)
    return result


def _number(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.6g}"


def _estimate(value: float, error: float) -> str:
    """With digits enough to show its error, however large the offset."""
    ratio = abs(value) / error if error > 0 else 1
    digits = min(15, max(6, 3 + int(math.log10(ratio)))) if 1 < ratio < math.inf else 6
    return "–" if math.isnan(value) else f"{value:.{digits}g}"


def _table(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]


def _coefficient_lines(fit: Estimates) -> list[str]:
    statistic = "t" if fit.uncertainty.skewness is None else "t*"
    rows = [["", "estimate", "std error", statistic, "p", *_limits_header(fit)]]
    for name, (value, error, t, p, low, high) in fit.to_frame().iterrows():
        is_idle = name in fit.never_zero
        tests = [
            "–"
            if is_idle or math.isnan(t) or fit.interval_method == IntervalMethod.RANK
            else f"{t:.4g}",
            "–" if is_idle or math.isnan(p) else f"{p:.3g}",
        ]
        ends = [_estimate(end, error) if error >= 0 else "–" for end in (low, high)]
        rows.append([str(name), _estimate(value, error), _number(error), *tests, *ends])
    return _table(rows)


def _limits_header(fit: Estimates) -> list[str]:
    return [f"{fit.options.level_value * 100:g}% from", "to"]


def _remarked(rows: list[list[str]], remarks: list[str]) -> list[str]:
    lines = zip(_table(rows), ["", *remarks], strict=True)
    return [*(f"{line}  {remark}".rstrip() for line, remark in lines), ""]


def _quantity_lines(fit: Estimates) -> list[str]:
    """Few lines are fitted for their x-intercept, so it is printed only when asked for."""
    if not (found := Quantities(fit).every(own=fit.problem.is_curved)):
        return []
    rows = [["Derived", "estimate", "std error", *_limits_header(fit)]]
    for each in found:
        value, *ends = (
            _estimate(v, each.std_error) for v in (each.estimate, each.lower, each.upper)
        )
        rows.append([each.name, value, _number(each.std_error), *ends])
    return _remarked(rows, [each.remark for each in found])


def _unknown_lines(fit: Estimates) -> list[str]:
    if not has_unknowns(fit.options):
        return []
    if isinstance(read := _calibration(fit), str):
        return ["", _wrapped(f"Warning: {read}")]
    rows = [["Unknown", "n", read.y_name, read.x_name, *_limits_header(fit)]]
    for at, name in enumerate(read.names):
        x = [read.format(each[at], 6) for each in (read.estimate, read.lower, read.upper)]
        rows.append([name, str(read.n[at]), _number(read.y[at]), *x])
    table = _remarked(rows, read.remarks)[:-1] if read.names else []
    return ["", *table, _wrapped(read.note)]


def answer_lines(fit: Estimates) -> list[str]:
    """The tables of derived quantities and of unknowns, as far as the fit has them."""
    return _quantity_lines(fit)[:-1] + _unknown_lines(fit)


def _wrapped(sentence: str) -> str:
    return textwrap.fill(sentence, 100, subsequent_indent="  ")


def about_scatter(fit: Estimates) -> str:
    """The model of the scatter, and how well any σs fit; nothing if the scatter is constant."""
    sentences = []
    if fit.variance_function:
        sentences.append(f"The scatter is {fit.variance_function}.")
    if limits := fit.intrinsic_interval():
        size, low, high = (format_number(each, 3) for each in (fit.intrinsic_scatter, *limits))
        level = f"{fit.options.level_value * 100:g}%"
        sentences.append(f"The intrinsic scatter is {size} ({level}: {low} to {high}).")
    if found := fit.chi_square:
        notes = ["For the σs alone"] * bool(fit.intrinsic_scatter)
        if left_out := fit.problem.n_obs - found.rows:
            notes.append(f"without {left_out:,} outlier{'s' * (left_out > 1)}")
        lead = " and ".join(notes)
        sentences.append(f"{lead[0].upper()}{lead[1:]}, {found}." if lead else f"{found}.")
    return " ".join(sentences)


def about_errors(fit: Estimates) -> str:
    """How the standard errors and intervals were found, and any doubt about them."""
    how = [f"Standard errors: {fit.error_label}.", _INTERVALS.get(fit.interval_method)]
    return " ".join(filter(None, [*how, fit.error_caveat]))


def as_text(fit: Estimates) -> str:
    title = METHODS[fit.method].title
    if fit.loss not in (None, LeastSquares()) and len({each.loss for each in fit.responses}) == 1:
        title += f", {fit.loss}"
    steps = f" in {fit.steps} step{'s' * (fit.steps != 1)}" if fit.steps else ""
    status = fit.status + steps * (fit.status == Status.CONVERGED)
    lines = [f"{title}: {fit.model}", f"{len(fit.rows):,} rows, {status}", ""]
    lines += [*_coefficient_lines(fit), "", *_quantity_lines(fit)]
    if fit.jackknife is not None:
        lines += [fit.jackknife.to_frame().to_string(float_format=_number), ""]
    sentences, scales, groups = [], _scales(fit), fit.problem.scale_groups
    for group, (name, scale) in enumerate(scales.items()):
        response = fit.responses[groups.equation(group)]
        sentence = f"Scale{f' of {name}' * (groups.count > 1)}: {_number(scale)}."
        if groups.are_equations and math.isfinite(response.r_squared):
            kind = "R²" if response.loss == LeastSquares() else "Robust R² (Renaud, Victoria-Feser)"
            sentence += f" {kind}: {response.r_squared:.4f}."
        sentences.append(sentence)
    sentences += filter(None, [about_scatter(fit), about_errors(fit)])
    rate = f"{fit.options.false_discovery_value * 100:g}%"
    accused = name_rows(fit.significant_outliers, 20)
    if fit.converged:
        sentences.append(f"Outliers, at a false discovery rate of {rate}: {accused}.")
    sentences += [f"Warning: {warning}" for warning in fit.warnings]
    lines += map(_wrapped, sentences)
    return "\n".join(lines + _unknown_lines(fit))
