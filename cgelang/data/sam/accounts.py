"""Joining the rows and the columns of a SAM into accounts."""

from collections.abc import Collection, Mapping, Sequence
from itertools import islice

from cgelang.data.grid.labels import fold, quoted
from cgelang.data.grid.rectangle import Grid
from cgelang.errors import ModelError, closest, did_you_mean, listing

LabelParts = tuple[str, ...]
"""A label on one or more levels, such as ("J", "AGR"). A line without a label has no parts."""

OMISSIONS_SHOWN = 5
"""How many of the labels that were left out a note names, so that it stays on one line."""

_SLIPS_SHOWN = 3  # likewise


def joined(parts: LabelParts) -> str:
    """The name of an account, such as J.AGR."""
    return ".".join(parts)


def respelled(
    grid: Grid, rows: list[LabelParts], columns: list[LabelParts]
) -> tuple[list[LabelParts], list[LabelParts]]:
    """The rows and columns, with each part that only one side spells so replaced by the spelling that both use."""
    down = _parts_with_levels(rows)
    across = _parts_with_levels(columns)
    usual = {(level, _gist(part)): part for level, part in sorted(down & across)}
    slips = {}
    for level, part in sorted(down ^ across):
        meant = usual.get((level, _gist(part)))
        if meant:
            slips[level, part] = meant
    for (_, part), meant in islice(slips.items(), _SLIPS_SHOWN):
        grid.guess(f"`{part}` is `{meant}`")

    def corrected(label: LabelParts) -> LabelParts:
        return tuple(slips.get((level, part), part) for level, part in enumerate(label))

    return list(map(corrected, rows)), list(map(corrected, columns))


def _parts_with_levels(labels: list[LabelParts]) -> set[tuple[int, str]]:
    found: set[tuple[int, str]] = set()
    for parts in labels:
        found.update(enumerate(parts))
    return found


def _gist(part: str) -> str:
    """What two spellings of one word have in common. An abbreviation may or may not end in a point."""
    return fold(part).rstrip(".")


def account_names(
    grid: Grid, rows: Sequence[str], columns: Sequence[str], rename: Mapping[str, str]
) -> tuple[list[str], list[str]]:
    """The account of each row and of each column: as renamed, and with a column spelled as its row is."""
    known = {*rows, *columns}
    for old in rename:
        if old not in known:
            raise ModelError(
                "E0223",
                f"`rename=` names `{old}`, which is not in {grid.source}",
                help=did_you_mean(old, sorted(known), "the label on the left is the one in the file"),
            )
    row_names = [rename.get(label, label) for label in rows]
    column_names = [rename.get(label, label) for label in columns]
    row_of_column = _rows_spelled_otherwise(set(row_names), set(column_names))
    if row_of_column:
        example = min(row_of_column)
        grid.guess(f"columns are spelled as their rows (`{example}` is `{row_of_column[example]}`)")
    return row_names, [row_of_column.get(name, name) for name in column_names]


def _rows_spelled_otherwise(rows: set[str], columns: set[str]) -> dict[str, str]:
    """For each column without a row, the only row without a column that differs just in case, accents or spacing."""
    lone_rows: dict[str, list[str]] = {}
    for row in rows - columns:
        lone_rows.setdefault(fold(row), []).append(row)
    row_of_column = {}
    for column in columns - rows - {""}:
        partners = lone_rows.get(fold(column), [])
        if len(partners) == 1:
            row_of_column[column] = partners[0]
    return row_of_column


def one_sided(place: str, label: str, has_row: bool, partners: Collection[str]) -> ModelError:
    """The error for an account with only a row or only a column. The likeliest partner by amount comes first."""
    has = "row"
    lacks = "column"
    if not has_row:
        has, lacks = lacks, has
    notes = []
    remedy = f"add its {lacks}; if it is not an account, leave it out with range="
    if partners:
        notes.append(f"with only a {lacks}: {listing(quoted(partners))}")
    partner = closest(label, partners) or next(iter(partners), None)
    if partner:
        option = f"rename={{{_as_written_in_model(label)}: {_as_written_in_model(partner)}}}"
        remedy = f"if `{label}` and `{partner}` are one account, correct the label or add {option}"
    return ModelError("E0222", f"{place}: account `{label}` has a {has} but no {lacks}", notes=notes, help=remedy)


def _as_written_in_model(label: str) -> str:
    if label.isidentifier():
        return label
    return f'"{label}"'
