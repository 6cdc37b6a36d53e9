"""Whether each parameter differs between the groups, and whether one curve would do."""

from typing import Any

import pandas as pd

from robustcore import Control
from robustcore.groups.estimates import ALL
from robustcore.groups.summary import about_differences
from robustgui.panels._groups import GroupPanel, groups_of
from robustgui.solving.result import Result
from robustgui.text import format_number, format_p
from robustgui.widgets.table import Table

_FORMATS = {
    "F": lambda value: format_number(value, 3),
    "df": lambda value: f"{value:,.0f}" if value > 0 else "–",
    "Residual df": lambda value: format_number(value, 3),
    "p": format_p,
}
_TIPS = {
    "Parameter": "Each is tested with the others shared or not as they are now.",
    "F": "How much better the rows that are not outliers fit when each group has its own value.",
    "p": "How often chance alone would give so large an F. If it is small, the groups differ.",
}


class GroupTests(GroupPanel):
    key = "group_tests"
    order, title, live = 25, "Do they differ?", False
    tooltip = "A robust test of each parameter, and of whether one curve would do for all."

    def build(self) -> None:
        self.table = self.add(Table("Tests of the groups"))
        self.table.setProperty("role", "flush")

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        groups = groups_of(result)
        tests = groups.compare_groups(control)
        titles = {ALL: "Any of them"} | {name: f"{name} (shared)" for name in groups.shared}
        table = tests.rename(index=titles, columns={"df_resid": "Residual df"})
        words = about_differences(tests, groups.options.level_value), tests.attrs.get("note")
        return table.reset_index(names="Parameter"), " ".join(filter(None, words))

    def draw(self, value: tuple[pd.DataFrame, str]) -> None:
        self.table.show_frame(value[0], _FORMATS, _TIPS)
        self.set_caption(value[1])
