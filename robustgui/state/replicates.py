"""The replicates of an analysis: rows that agree in their group and in every predictor."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from robustcore import NotApplicable, models
from robustcore.deferred import pd
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data

__all__ = ["has_replicates", "replicate_keys", "replicate_table"]

#: Longer data are judged by so many of their rows.
_SAMPLE = 20_000
#: The menus ask after every change.
_known: WeakKeyDictionary[Data, dict[tuple[str, ...], bool]] = WeakKeyDictionary()


def replicate_keys(analysis: Analysis) -> list[str]:
    """The columns in which replicates agree; none if the model has no predictor."""
    spec, by = analysis.spec, analysis.options.by
    if spec is None or spec.is_implicit or not spec.predictors:
        return []
    is_grouped = by in analysis.data.columns and by not in spec.predictors
    return [*[str(by)] * is_grouped, *spec.predictors]


def has_replicates(analysis: Analysis) -> bool:
    """Whether at least half of the predictors' settings have several rows."""
    from robustcore.diagnostics.residuals.replicates import are_replicated, replicate_sets

    if not (keys := replicate_keys(analysis)):
        return False
    frame, size = analysis.frame, len(analysis.data)
    # A stacked table's replicates lie far apart, and its first rows would show none.
    stacking = analysis.data.stacking
    if size > _SAMPLE and stacking and len(stacking.members) < len(stacking.columns):
        return True
    known = _known.setdefault(analysis.data, {})
    if tuple(keys) not in known:
        columns = [frame[name].array[:_SAMPLE] for name in keys]
        known[tuple(keys)] = are_replicated(replicate_sets(columns, len(columns[0])))
    return known[tuple(keys)]


def replicate_table(analysis: Analysis, response: int = 0) -> pd.DataFrame:
    """The centre and spread of each set of replicates, without the excluded rows."""
    from robustcore.diagnostics.residuals.replicates import replicate_summary

    if not has_replicates(analysis):
        raise NotApplicable("There are no replicates: few rows have the same predictors.")
    keys, text = replicate_keys(analysis), analysis.valid_spec.responses[response]
    table = analysis.frame[keys].copy()
    table[text] = models.evaluate(text, analysis.frame)
    return replicate_summary(table[~analysis.excluded_mask], text, keys)
