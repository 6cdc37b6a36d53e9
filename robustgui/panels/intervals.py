"""Confidence intervals, a test for each term, and R²."""

from typing import Any

import numpy as np
import pandas as pd

from robustcore import Control
from robustcore.inference.determination import R_SQUARED_DEFINITION
from robustcore.losses import LeastSquares
from robustcore.summary import about_errors
from robustgui.panels import Panel
from robustgui.solving.result import Result
from robustgui.text import format_number, format_p, tooltip
from robustgui.widgets.table import Table

_TIPS = {
    "Term": "A Wald test of type II: does the term add anything to the others, leaving aside the "
    "interactions that contain it?",
    "df": "The number of coefficients that the term adds.",
    "F": "The Wald statistic over its degrees of freedom.",
    "p": "How often chance alone would give so large a statistic.",
}


class Intervals(Panel):
    key = "intervals"
    order, group, title = 10, "Uncertainty", "Intervals, tests"
    tooltip = "Confidence intervals, a robust Wald test for each term, and the robust R²."

    def build(self) -> None:
        self.intervals = self.add(Table("Confidence intervals"), 4)
        self.tests = self.add(Table("Wald tests"), 3)
        self.caption.setToolTip(tooltip(R_SQUARED_DEFINITION))

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        fit = result.fit
        level = f"{100 * fit.options.level_value:g}%"
        titles = {"estimate": "Estimate", "lower": f"{level} from", "upper": "to"}
        intervals = fit.to_frame()[list(titles)].rename(columns=titles)
        tests = fit.wald_tests().rename(columns={"coefficients": "df"})
        tests.loc[tests.index.isin(fit.never_zero), ["F", "p"]] = np.nan
        sentences, part = [], fit.responses[inputs["response"]]
        if pd.notna(part.r_squared):
            robust = part.loss != LeastSquares()
            name = "Robust R² (Renaud and Victoria-Feser)" if robust else "R²"
            sentence = f"{name}: {part.r_squared:.3f}"
            if robust and result.least_squares:
                plain = result.least_squares.responses[inputs["response"]].r_squared
                sentence += f"; least squares: {plain:.3f}"
            sentences.append(f"{sentence}.")
        sentences += [about_errors(fit), *fit.uncertainty.warnings]
        caption = " ".join(sentences)
        return intervals.reset_index(names="Coefficient"), tests.reset_index(names="Term"), caption

    def draw(self, value: Any) -> None:
        intervals, tests, caption = value
        # Far from zero, four digits would show both ends of a narrow interval alike.
        _, estimate, low, high = (intervals.iloc[:, column] for column in range(4))
        ratio = (estimate.abs() / (high - low).where(high > low)).max()
        digits = min(12, max(4, 2 + len(f"{ratio:.0f}"))) if pd.notna(ratio) else 4
        formats = dict.fromkeys(intervals.columns[1:], lambda number: format_number(number, digits))
        self.intervals.show_frame(intervals, formats)
        self.tests.show_frame(tests, {"p": format_p, "F": lambda f: format_number(f, 3)}, _TIPS)
        self.set_caption(caption)
