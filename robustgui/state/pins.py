"""Naming, adding and removing pinned fits."""

from robustcore import METHODS
from robustgui.state.analysis import Analysis
from robustgui.text import count

__all__ = ["CURRENT", "LEAST_SQUARES", "pinned", "restored", "unpinned"]

#: The columns that stand beside the pins in a comparison.
CURRENT, LEAST_SQUARES = "Current", "Least squares"
_SPEAK_FOR_THEMSELVES = ("loss", "deviation", "refine", "solver")
_LONGEST = 44


def _setting(name: str, value: object) -> str:
    if name in _SPEAK_FOR_THEMSELVES:
        return str(value)
    if name == "start":
        return f"from {value}" if isinstance(value, str) else "own start"
    if isinstance(value, list):
        value = " ".join(f"{each:.3g}" if isinstance(each, float) else each for each in value)
    shown = f"{value:.3g}" if isinstance(value, float) else value
    return name if isinstance(value, bool | dict) else f"{name} {shown}"


def _label(analysis: Analysis) -> str:
    """The method and whatever was set, numbered so that no two pins are alike."""
    from robustcore.diagnostics.solutions.candidates import short_title

    own = METHODS[analysis.method].options
    settings = analysis.options.to_dict().items()
    parts = [short_title(analysis.method)]
    parts += [_setting(name, value) for name, value in settings if name in own and value]
    parts += [f"{name} = {value:.3g}" for name, value in (analysis.options.fixed or {}).items()]
    parts += analysis.options.constraints or ()
    if analysis.excluded:
        parts.append(f"without {count(len(analysis.excluded), 'row')}")
    if analysis.data.moved.any():
        parts.append("edited")
    text = ", ".join(parts)
    text = text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
    numbers = (pin.label.partition(":")[0] for pin in analysis.pins)
    return f"{max((int(n) for n in numbers if n.isdecimal()), default=0) + 1}: {text}"


def pinned(analysis: Analysis) -> Analysis:
    """The analysis with its own fit pinned."""
    return analysis.with_pin(_label(analysis))


def unpinned(analysis: Analysis, label: str) -> Analysis:
    """The analysis without the pin that has this label."""
    return analysis.replace(pins=tuple(pin for pin in analysis.pins if pin.label != label))


def restored(analysis: Analysis, label: str) -> Analysis:
    """The analysis as it was when this pin was made, with all the pins kept."""
    then = next(pin.analysis for pin in analysis.pins if pin.label == label)
    return then.replace(pins=analysis.pins)
