"""A long table that holds several tables, such as those of two regions or years: naming it as such, and picking one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cgelang.data.grid.labels import factorize, fold, quoted
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.tables.header import HEADER_SEARCH
from cgelang.errors import ModelError, did_you_mean, listing
from cgelang.support.arrays import Ints

_CHOICES_SHOWN = 8
# The tables of a stack have most of their cells in common. A few repeats are a slip in one table.
_REPEATED_SHARE = 0.2


def selected(grid: Grid, select: Mapping[str, str]) -> Grid:
    """The records that have these labels in these columns, without those columns."""
    for heading, wanted in select.items():
        header, column = _find_heading(grid, heading)
        labels, codes = factorize(grid.cells[header + 1 :, column])
        if wanted not in labels:
            raise ModelError(
                "E0228",
                f"column `{heading}` of {grid.source} has no `{wanted}`",
                help=did_you_mean(wanted, labels, f"it has {listing(quoted(filter(None, labels)), _CHOICES_SHOWN)}"),
            )
        rows = np.concatenate([np.arange(header + 1), header + 1 + np.flatnonzero(codes == labels.index(wanted))])
        widths = None if grid.widths is None else grid.widths[rows]
        grid = replace(
            grid, cells=grid.cells[rows], lines=grid.lines[rows], widths=widths, after_gap=grid.after_gap[rows]
        )
        grid = grid.with_columns([other for other in range(grid.width) if other != column])
    return grid


def _find_heading(grid: Grid, heading: str) -> tuple[int, int]:
    for row in range(min(HEADER_SEARCH, grid.height)):
        headings = [fold(label) for label in grid.row(row)]
        if fold(heading) in headings:
            return row, headings.index(fold(heading))
    fullest = int(np.argmax((grid.cells[:HEADER_SEARCH] != "").sum(axis=1)))
    known = list(filter(None, grid.row(fullest)))
    raise LayoutError(
        "E0212",
        f"{grid.source} has no column `{heading}` to select by",
        help=did_you_mean(heading, known, f"its columns are {listing(quoted(known), _CHOICES_SHOWN)}"),
    )


def refuse_stack(grid: Grid, header: int, lines: Ints, label_columns: Sequence[int]) -> None:
    """Refuse records that give the same cells again and again, if other columns tell the repeats apart."""
    keys = np.zeros(len(lines), np.int64)
    for column in label_columns:
        keys = _refined(keys, factorize(grid.cells[lines, column]).codes)
    cell_count = keys.max(initial=0) + 1
    if len(lines) - cell_count < _REPEATED_SHARE * cell_count:
        return
    others = [column for column in range(grid.width) if column not in label_columns]
    coded = {column: factorize(grid.cells[lines, column]) for column in others}
    choices = {}
    # Columns with few labels first, so that the repeats are explained before the values get their turn.
    for column in sorted(others, key=lambda column: len(coded[column].labels)):
        labels, codes = coded[column]
        finer = _refined(keys, codes)
        splits_many = finer.max() - keys.max() >= _REPEATED_SHARE * cell_count
        if splits_many and "" not in labels and len(labels) <= len(lines) / 2:
            choices[column] = labels
            keys = finer
    if choices and keys.max() + 1 == len(lines):
        raise _stack_error(grid, header, lines, choices)


def _refined(keys: Ints, codes: Ints) -> Ints:
    """A running number for each distinct pair of a key and a code."""
    numbers: Ints = np.unique(keys * (codes.max(initial=0) + 1) + codes, return_inverse=True)[1]
    return numbers


def _stack_error(grid: Grid, header: int, lines: Ints, choices: Mapping[int, list[str]]) -> ModelError:
    headings = {column: grid.label(header, column) for column in choices}
    if header >= lines[0] or not all(headings.values()):
        names = listing(grid.column_name(column) for column in choices)
        return ModelError(
            "E0228",
            f"{grid.source} holds several tables, told apart by {names}",
            help="give the columns headings, and pick one table with select={heading: label}",
        )
    notes = []
    pairs = []
    flags = []
    for column, labels in choices.items():
        notes.append(f"`{headings[column]}` has {listing(quoted(labels), _CHOICES_SHOWN)}")
        pairs.append(f'"{headings[column]}": "{labels[0]}"')
        flags.append(f'--select "{headings[column]}={labels[0]}"')
    return ModelError(
        "E0228",
        f"{grid.source} holds several tables, told apart by {listing(quoted(headings.values()))}",
        notes=notes,
        help=f"pick one with {' '.join(flags)}, or in a model with select={{{', '.join(pairs)}}}",
    )
