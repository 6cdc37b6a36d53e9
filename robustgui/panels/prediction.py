"""Prediction at values that the user types."""

from functools import partial
from typing import Any

import pandas as pd
from PySide6.QtWidgets import QFormLayout, QFrame, QLineEdit, QScrollArea, QWidget

from robustcore import Control, InputError, diagnostics
from robustcore.diagnostics.uncertainty.prediction import (
    predictors_of,
    read_values,
    sigma_columns_of,
)
from robustgui.panels import Panel
from robustgui.solving.result import Result
from robustgui.text import format_cell
from robustgui.widgets.basics import label, set_help, with_role
from robustgui.widgets.table import Table

_TITLES = {
    "fit": "Prediction",
    "lower": "Fit\nfrom",
    "upper": "Fit\nto",
    "predict_lower": "New row\nfrom",
    "predict_upper": "New row\nto",
    "remark": "Remark",
}
_TIPS = {
    "Fit\nfrom": "The confidence interval: where the true curve lies.",
    "New row\nfrom": "The prediction interval: where a new row falls, unless it is an outlier.",
}
_HOW = "One value, a list such as 1, 2.5, 4, or from:to:step. If empty, a typical value is used."
_HOW_SIGMA = "The prediction limits depend on it. One value, or one for each prediction."


class Prediction(Panel):
    key = "prediction"
    order, group, title = 5, "Answers", "Predict"
    tooltip = "Type values of the predictors, and read the prediction with its limits."

    @classmethod
    def applies(cls, result: Result) -> bool:
        return not all(each.implicit for each in result.fit.problem.spec.equations)

    def build(self) -> None:
        self.fields: dict[str, QLineEdit] = {}
        holder = with_role(QWidget(), "paper")
        self._form = QFormLayout(holder)
        self._form.setContentsMargins(8, 6, 4, 4)
        self._area = self.add(QScrollArea(), 0)
        self._area.setWidget(holder)
        self._area.setWidgetResizable(True)
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self._area.setFixedWidth(190)
        self.table = self.add(Table("Predictions"))

    def inputs(self, result: Result) -> dict[str, Any]:
        inputs = super().inputs(result)
        implicit = result.fit.problem.spec.is_implicit
        names = [] if implicit else predictors_of(result.fit, inputs["response"])
        sigmas = [] if implicit else sigma_columns_of(result.fit, inputs["response"])
        names += sigmas
        if names != list(self.fields):
            while self._form.rowCount():
                self._form.removeRow(0)
            self.fields = {
                name: set_help(
                    QLineEdit(), f"New values of {name}", _HOW_SIGMA if name in sigmas else _HOW
                )
                for name in names
            }
            for name, field in self.fields.items():
                field.textEdited.connect(partial(self.set_setting, f"at {name}"))
                self._form.addRow(label(name if len(name) < 16 else f"{name[:14]}…"), field)
        self._area.setVisible(bool(names))
        typed = {name: str(self.setting(f"at {name}", "")) for name in names}
        for name, field in self.fields.items():
            if field.text() != typed[name]:
                field.setText(typed[name])
        return inputs | {"typed": typed}

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        fit, frame, response = result.fit, result.analysis.frame, inputs["response"]
        predictors, typical = predictors_of(fit, response), diagnostics.typical_row(fit, {})
        dates = [name for name in inputs["typed"] if frame[name].dtype.kind == "M"]
        typical |= {name: pd.Timestamp(typical[name], unit="D").round("s") for name in dates}
        typical = {name: typical[name] for name in predictors}
        try:
            values = {
                name: read_values(fit, name, text, name in dates)
                for name, text in inputs["typed"].items()
            }
            # A σ that is not typed is left out, for the note to say what stands in for it.
            values = {
                name: given or [typical[name]]
                for name, given in values.items()
                if given or name in typical
            }
            table = diagnostics.predict_at(fit, values, response=response)
        except InputError as error:  # The fields must stay on show, for the slip to be mended.
            return pd.DataFrame(), typical, str(error)
        table.columns, note = [*values, *_TITLES.values()], table.attrs.get("note")
        # A single value is in its field already, and room is short.
        varying = [predictors == [name] or len(values[name]) > 1 for name in values]
        table = table.loc[:, [*varying, *[True] * (len(_TITLES) - 1), any(table.iloc[:, -1])]]
        caption = (
            f"{100 * fit.options.level_value:g}% limits for the fit itself, and for one new row "
            f"with Gaussian scatter."
        )
        return table, typical, " ".join(filter(None, [note, caption, fit.error_caveat]))

    def draw(self, value: Any) -> None:
        table, typical, caption = value
        for name, field in self.fields.items():
            field.setPlaceholderText(format_cell(typical.get(name, "")))
        self.table.show_frame(table, dict.fromkeys(self.fields, _as_typed), _TIPS)
        self.set_caption(caption)


def _as_typed(value: Any) -> str:
    is_date = getattr(getattr(value, "dtype", None), "kind", "") == "M"
    return format_cell(pd.Timestamp(value) if is_date else value)
