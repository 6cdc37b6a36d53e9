"""The report's account of the stacking, the test of lack of fit, and the sets of replicates."""

from robustcore import Fit, NotApplicable
from robustgui.export.markup import bullets, table, tag
from robustgui.export.sections import ReportSection
from robustgui.solving.result import Result
from robustgui.state.replicates import has_replicates, replicate_table
from robustgui.text import format_cell, format_number

_MOST_SETS, _MOST_GROUPS = 100, 50
_TITLES = ["n", "Median", "Lower quartile", "Upper quartile", "Mean", "SD"]


def _replicates(result: Result) -> str:
    analysis, parts = result.analysis, []
    if stacking := analysis.data.stacking:
        sentence = f"The sheet's {stacking} were stacked in the column {stacking.value}."
        if stacking.dropped:
            sentence += f" Its columns {', '.join(stacking.dropped)} were left out."
        parts.append(tag("p", sentence))
    if not has_replicates(analysis) or len(result.fit.responses) > 1:
        return "".join(parts)
    if (groups := result.groups) is None:
        parts.append(tag("p", _test(result.fit)))
    elif len(groups.fits) <= _MOST_GROUPS:
        parts.append(bullets(f"{name}: {_test(fit)}" for name, fit in groups.fits.items()))
    if len(sets := replicate_table(analysis)) <= _MOST_SETS:
        keys = sets.index.to_frame().itertuples(index=False)
        rows = (
            [*map(format_cell, key), str(size), *map(format_number, figures)]
            for key, (size, *figures) in zip(keys, sets.itertuples(index=False), strict=True)
        )
        parts.append(table([*sets.index.names, *_TITLES], rows))
    return "".join(parts)


def _test(fit: Fit) -> str:
    from robustcore.diagnostics import lack_of_fit  # Not at launch.

    try:
        return str(lack_of_fit(fit))
    except NotApplicable as error:
        return str(error)


REPLICATES = ReportSection("Replicates", 80, _replicates)
