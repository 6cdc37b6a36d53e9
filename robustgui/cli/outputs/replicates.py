"""`--show` for replicates, and for what was done to the rows."""

from robustcore import NotApplicable, diagnostics
from robustcore.deferred import pd
from robustgui.cli.outputs import Fitted, Output
from robustgui.state.changes import Change, changes_of, with_and_without
from robustgui.state.replicates import replicate_table


def _replicates(fitted: Fitted) -> pd.DataFrame:
    return replicate_table(fitted.opened.analysis).reset_index(allow_duplicates=True)


def _changes(fitted: Fitted) -> pd.DataFrame:
    if not (changes := changes_of(fitted.opened.analysis)):
        raise NotApplicable("No row is excluded or edited.")
    table = pd.DataFrame(changes, columns=Change._fields).astype({"kind": str})
    return table if table["origin"].any() else table.drop(columns="origin")


OUTPUTS = [
    Output(
        "lack-of-fit",
        "The test against the replicates.",
        lambda it: diagnostics.lack_of_fit(it.fit),
    ),
    Output(
        "replicates", "Each set of replicates' centre and spread.", _replicates, takes_groups=True
    ),
    Output("changes", "The exclusions and edits, with their reasons.", _changes, takes_groups=True),
    Output(
        "with-and-without",
        "The coefficients with the exclusions and edits, and without.",
        lambda it: with_and_without(it.opened.analysis, it.whole),
        takes_groups=True,
    ),
]
