"""The rows, those with the least weight first."""

import numpy as np

from robustcore import Control
from robustgui.sections import ResultSection
from robustgui.solving.result import Result
from robustgui.text import format_number, format_weight
from robustgui.views.row_table import Column, Listing, RowTable
from robustgui.widgets.basics import ComboBox, label, row, set_text_or_hide

_MOST_ROWS = 1000


class RowSection(ResultSection):
    order, title, stretch, uses_errors = 30, "Rows, by weight", 1, False
    follows_focus = False

    def build(self) -> None:
        self.table = RowTable(self.session, "Rows, by weight")
        self.table.setMinimumHeight(96)
        self.table.setSizePolicy(
            self.table.sizePolicy().Policy.Ignored, self.table.sizePolicy().Policy.Ignored
        )
        self.labels = ComboBox("Label by", "A column that names the points in plots.", self._label)
        self.remark = label(role="muted")
        self.body.addWidget(self.table, 1)
        self.body.addLayout(row(label("Label by", "muted"), self.labels, None, self.remark))
        self.body.setSpacing(4)

    def inputs(self, result: Result) -> int:
        return self.document.view.response

    def compute(self, result: Result, response: int, control: Control) -> Listing:
        response = min(response, len(result.fit.responses) - 1)
        result = result.everything.of_response(response)
        analysis, values = result.analysis, result.values(response)
        size = np.abs(result.joined(lambda fit: fit.responses[response].residuals))
        weights = result.joined(lambda fit: fit.responses[response].weights)
        worst = np.argpartition(size, -min(_MOST_ROWS, len(size)))[-_MOST_ROWS:]
        worst = worst[np.lexsort((worst, -size[worst], weights[worst]))]
        excluded = np.flatnonzero(analysis.excluded_mask)[:_MOST_ROWS]
        columns = [Column("Row", result.row_numbers, str)]
        if analysis.label_column in analysis.frame:
            columns.append(
                Column(str(analysis.label_column), analysis.frame[analysis.label_column].array)
            )
        columns += [
            Column(
                "Residual", values.residuals, lambda x: format_number(x, 3), "Observed less fitted."
            ),
            Column(
                "Weight", result.weights, format_weight, "From 1, counted in full, to 0, ignored."
            ),
        ]
        order = np.concatenate([result.positions[worst], excluded])
        return Listing(analysis, tuple(columns), order, result.weights)

    def draw(self, listing: Listing) -> None:
        self.table.show_listing(listing)
        analysis = listing.analysis
        self.labels.offer({None: "Row number", **{name: name for name in analysis.data.columns}})
        self.labels.set_value(analysis.label_column)
        self.labels.fit_contents()
        cut = self.result is not None and len(self.result.everything.rows) > _MOST_ROWS
        set_text_or_hide(self.remark, f"Lowest {_MOST_ROWS:,}" if cut else "")

    def _label(self, column: str | None) -> None:
        analysis = self.session.analysis
        if column != analysis.label_column:
            self.document.change("change the labels", analysis.replace(label_column=column))
