"""Joining the rows and the columns of a SAM into accounts."""

from collections.abc import Collection, Mapping, Sequence

from cgelang.data.grid.labels import fold, quoted
from cgelang.data.grid.rectangle import Grid
from cgelang.errors import ModelError, closest, did_you_mean, listing

Parts = tuple[str, ...]


def respelled(grid: Grid, rows: list[Parts], columns: list[Parts]) -> tuple[list[Parts], list[Parts]]:
    """The labels, with each part that only one side spells so replaced by the spelling that both sides use."""
    down, across = ({entry for parts in side for entry in enumerate(parts)} for side in (rows, columns))
    usual = {(level, fold(part).rstrip(".")): part for level, part in sorted(down & across)}
    slips = {}
    for level, part in sorted(down ^ across):
        if meant := usual.get((level, fold(part).rstrip("."))):
            slips[level, part] = meant
    for (_, part), meant in list(slips.items())[:3]:
        grid.guess(f"`{part}` is `{meant}`")

    def corrected(side: list[Parts]) -> list[Parts]:
        return [tuple(slips.get(entry, entry[1]) for entry in enumerate(parts)) for parts in side]

    return corrected(rows), corrected(columns)


def account_names(
    grid: Grid, rows: Sequence[str], columns: Sequence[str], rename: Mapping[str, str]
) -> tuple[list[str], list[str]]:
    """The account of each row and column: as renamed, and with a column spelled as its row is."""
    known = {*rows, *columns}
    for old in rename:
        if old not in known:
            raise ModelError(
                "E0223",
                f"`rename=` names `{old}`, which is not in {grid.source}",
                help=did_you_mean(old, sorted(known), "the label on the left is the one in the file"),
            )
    rows, columns = ([rename.get(label, label) for label in side] for side in (rows, columns))
    lone: dict[str, list[str]] = {}
    for label in set(rows) - set(columns):
        lone.setdefault(fold(label), []).append(label)
    spelling = {}
    for label in sorted(set(columns) - set(rows) - {""}):
        if len(partners := lone.get(fold(label), [])) == 1:
            spelling[label] = partners[0]
    for column, row in list(spelling.items())[:1]:
        grid.guess(f"columns are spelled as their rows (`{column}` is `{row}`)")
    return list(rows), [spelling.get(label, label) for label in columns]


def one_sided(place: str, label: str, has_row: bool, partners: Collection[str]) -> ModelError:
    """The error for an account with only a row or only a column. The likeliest partner by amount comes first."""
    has, lacks = ("row", "column") if has_row else ("column", "row")
    partner = closest(label, partners) or next(iter(partners), None)
    remedy = f"add its {lacks}; if it is not an account, leave it out with range="
    if partner:
        old, new = (name if name.isidentifier() else f'"{name}"' for name in (label, partner))
        remedy = f"if `{label}` and `{partner}` are one account, correct the label or add rename={{{old}: {new}}}"
    return ModelError(
        "E0222",
        f"{place}: account `{label}` has a {has} but no {lacks}",
        notes=[f"with only a {lacks}: {listing(quoted(partners))}"] if partners else [],
        help=remedy,
    )
