"""`--show` for the checks of the model, and for other models."""

from dataclasses import dataclass
from typing import Any

from robustcore import diagnostics
from robustcore.diagnostics import Finding, Remedy, Suggestion
from robustgui.cli.outputs import Output


@dataclass(frozen=True)
class _Findings:
    found: tuple[Finding, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"findings": [each.to_dict() for each in self.found]}

    def __str__(self) -> str:
        lines = [f"{each.kind}: {each.text}{_offer(each.remedy)}" for each in self.found]
        return "\n".join(lines) or "No fault was found in the model."


def _offer(remedy: Remedy | None) -> str:
    if remedy is None:
        return ""
    flags = []
    for name, value in remedy.options.items():
        flag = f"--{name.replace('_', '-')}"
        text = ",".join(map(str, value)) if isinstance(value, list) else value
        flags.append(f"no {flag}" if value is None else flag if value is True else f"{flag} {text}")
    return f"\n  {remedy}: {'  '.join([remedy.model, *flags])}"


@dataclass(frozen=True)
class _Ranking:
    found: tuple[Suggestion, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"models": [each.to_dict() for each in self.found]}

    def __str__(self) -> str:
        note = "Cross-validated log likelihood, less the best. Within 2, the data cannot choose."
        return "\n".join([*map(str, self.found), note])


OUTPUTS = [
    Output(
        "checks",
        "Faults of the model, with remedies.",
        lambda it: _Findings(diagnostics.check_model(it.fit)),
    ),
    Output(
        "suggestions",
        "Other curves and transforms, ranked.",
        lambda it: _Ranking(diagnostics.suggest_models(it.fit)),
    ),
]
