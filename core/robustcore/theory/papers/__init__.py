"""The source papers' tables, computed afresh and set beside the printed figures."""

from robustcore.control import Control
from robustcore.exceptions import InputError
from robustcore.registry import Registry
from robustcore.theory.papers import brown, jefferys, worked_examples, wu
from robustcore.theory.papers.comparison import Comparison, Figure, Loader, Preset

__all__ = ["PRESETS", "Comparison", "Figure", "Preset", "reproduce"]

_PAPERS = (wu, brown, jefferys, worked_examples)
PRESETS = Registry(
    "table", lambda: ((each.name, each) for paper in _PAPERS for each in paper.PRESETS)
)


def _no_tables(name: str) -> None:
    raise InputError(
        f"This table is computed from the '{name}' data. Pass load=, a function that returns an "
        "example's DataFrame by name."
    )


def reproduce(name: str, load: Loader = _no_tables, control: Control | None = None) -> Comparison:
    """Compute one of the papers' tables afresh, and set it beside the printed figures.

    Parameters
    ----------
    name : str
        A name in `PRESETS`.
    load : callable, optional
        Returns an example's DataFrame by name, such as ``"stackloss"``. Needed for real data.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    Comparison
        Each figure with its verdict.

    Examples
    --------
    >>> reproduce("wu-1").unexplained
    []
    """
    preset = PRESETS.choose(name)
    return Comparison(preset, tuple(preset.compute(load, control or Control())))
