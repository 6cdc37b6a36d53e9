"""What there is to say of the columns, gathered so that one cause gives one remark."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal

from robustcore.reading.doubts import Answer, Doubt
from robustcore.reading.grid import Account, excerpt, listing

_SHOWN = 5


@dataclass(frozen=True)
class Cause:
    """The wording of a remark, which follows "In column 'x', ".

    In `text`, {first} is the first item, {items} a list of them, and {count} their number. `one`
    is the text for a single item. The `remedy` is told only if there are answers; its {0} and {1}
    are their flags. A question is answered by `option`, and blocks its columns.
    """

    level: Literal["note", "warning", "question"]
    text: str
    remedy: str = ""
    one: str = ""
    option: str = ""


@dataclass
class _Gathered:
    columns: list[str] = field(default_factory=list)
    items: list[str] = field(default_factory=list)
    #: For items that are cells, the column of each.
    owners: list[str] = field(default_factory=list)
    count: int = 0
    answers: dict[str, dict[str, Any]] = field(default_factory=dict)


class Remarks:
    def __init__(self) -> None:
        self._gathered: dict[Cause, _Gathered] = {}

    def add(
        self,
        cause: Cause,
        column: str,
        items: Iterable[str] = (),
        count: int | None = None,
        answers: Sequence[Answer] = (),
    ) -> None:
        """Without a `count`, items that repeat are one. With it, only the first few are taken."""
        found = self._gathered.setdefault(cause, _Gathered())
        found.columns.append(column)
        if count is None:
            found.items = list(dict.fromkeys([*found.items, *items]))
            found.count = len(found.items)
        else:
            found.items += (shown := list(islice(items, _SHOWN)))
            found.owners += [column] * len(shown)
            found.count += count
        for answer in answers:
            _merge(found.answers.setdefault(answer.title, {}), answer.options)

    def tell(self, account: Account) -> None:
        for cause, found in self._gathered.items():
            columns = tuple(dict.fromkeys(found.columns))
            items = found.items
            if found.owners and len(columns) > 1:
                pairs = zip(items, found.owners, strict=True)
                items = [f"{item} of {excerpt(owner)}" for item, owner in pairs]
            text = (cause.one if cause.one and found.count == 1 else cause.text).format(
                first=next(iter(found.items), ""),
                items=listing(items, found.count, _SHOWN),
                count=f"{found.count:,}",
            )
            answers = tuple(Answer(*each) for each in found.answers.items())
            doubt = Doubt(
                f"In {_name_columns(columns)}, {text}",
                cause.remedy.format(*map(_flags, answers)) if answers else "",
                answers,
                columns,
                cause.level == "question",
            )
            if answers:
                account.doubts.append(doubt)
            if doubt.blocks:
                account.unsettled.update({name: [doubt.message, cause.option] for name in columns})
            else:
                (account.notes if cause.level == "note" else account.warnings).append(doubt.message)


def _merge(options: dict[str, Any], more: Mapping[str, Any]) -> None:
    for name, value in more.items():
        if isinstance(value, Mapping):
            options[name] = {**options.get(name, {}), **value}
        elif isinstance(value, tuple):
            options[name] = tuple(dict.fromkeys([*options.get(name, ()), *value]))
        else:
            options[name] = value


def _flags(answer: Answer) -> str:
    """The answer as typed on a command line, where a value such as -1e30 needs its = sign."""
    flags = {f"--{name.replace('_', '-')}": value for name, value in answer.options.items()}
    return " ".join(
        " ".join(f"{flag}={each}" for each in value)
        if isinstance(value, tuple)
        else f"{flag} {value}"
        for flag, value in flags.items()
    )


def _name_columns(columns: Sequence[str]) -> str:
    if len(columns) == 1:
        return f"column {excerpt(columns[0])}"
    *first, last = map(excerpt, columns[:_SHOWN])
    if len(columns) > _SHOWN:
        first, last = [*first, last], f"{len(columns) - _SHOWN:,} more"
    return f"columns {', '.join(first)} and {last}"
