"""A file of several parts, such as members or HTML tables: one list of tables to choose from."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from robustcore.exceptions import InputError
from robustcore.reading.doubts import Answer, Doubt
from robustcore.reading.grid import Account, Grid, listing
from robustcore.reading.options import ReadOptions
from robustcore.reading.vocabulary import clean_text

__all__ = ["Part", "choose_table", "describe", "read_one_of"]


@dataclass(frozen=True)
class Part:
    """Something to read. If it `may_hold_more` than one table, a trial reading counts them."""

    title: str
    read: Callable[[Account], Grid]
    may_hold_more: bool = False


def describe(title: str, rows: int | None, names: Sequence[str]) -> str:
    """A table's line in the list of tables."""
    size = "" if rows is None else f"{rows:,} row{'s' * (rows != 1)} of "
    columns = listing((name[:20] for name in names), len(names), 4)
    return f"{title[:60]}{': ' * bool(title)}{size}{columns}"


def choose_table(titles: Sequence[str], account: Account) -> int:
    """The position of the table to read. Several are listed, and asked about."""
    chosen, count = account.options.table, len(titles)
    if count > 1:
        account.tables = tuple(clean_text(title) for title in titles)
    numbered = listing((f"{n} ({title})" for n, title in enumerate(account.tables, 1)), count)
    if chosen is not None and chosen > count:
        held = f"{count}: {numbered}" if count > 1 else "only one"
        raise InputError(f"There is no table {chosen}; the file holds {held}.")
    if count > 1:
        account.understood["table"] = chosen or 1
    if count > 1 and chosen is None:
        account.ask(
            Doubt(
                f"The file holds {count:,} tables, and the first was read: {numbered}.",
                "To read another, choose the table (--table 2).",
                tuple(Answer(f"Table {n}", {"table": n}) for n in range(1, min(count, 4) + 1)),
            )
        )
    return (chosen or 1) - 1


def read_one_of(parts: Sequence[Part], account: Account) -> Grid:
    """Read the table that the option `table` names, counting through the parts and their tables."""
    if len(parts) == 1:
        return parts[0].read(account)
    places: list[tuple[Part, int | None, str]] = []
    for part in parts:
        within = _tables_in(part, account) if part.may_hold_more else ()
        places += [(part, n, f"{part.title}, {each}") for n, each in enumerate(within, 1)]
        places += [] if within else [(part, None, part.title)]
    part, inner, _ = places[choose_table([title for *_, title in places], account)]
    options, tables, said = account.options, account.tables, len(account.warnings)
    asked = len(account.doubts)
    account.options, account.tables = options.replace(table=inner), ()
    try:
        return part.read(account)
    finally:
        # What a part says of tables that no trial found is in a numbering that cannot be used.
        account.doubts[asked:] = [d for d in account.doubts[asked:] if "--table" not in d.remedy]
        account.warnings[said:] = [
            f"In {clean_text(part.title)}: {text.rpartition('. ')[0]}. To choose among those, "
            "save that part as a file of its own."
            if "--table" in text
            else text
            for text in account.warnings[said:]
        ]
        account.options, account.tables = options, tables
        account.understood["table"] = options.table or 1


def _tables_in(part: Part, account: Account) -> tuple[str, ...]:
    # Without the user's options, so that the numbering stays the same whatever they choose.
    trial = replace(account.scratch(), options=ReadOptions(), understood={})
    with suppress(InputError):
        part.read(trial)
    return trial.tables if len(trial.tables) > 1 else ()
