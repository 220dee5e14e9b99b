"""Reading a SAM: which layouts are tried on a grid, and what is then done to the result."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.data.grid.labels import clean, clean_all, quoted
from cgelang.data.grid.options import bad_option, make_options
from cgelang.data.grid.rectangle import Grid, GridKind, LayoutError
from cgelang.data.grid.types import DataSource, Sam
from cgelang.data.sam import aggregation, balancing
from cgelang.data.sam.checking import check_balance
from cgelang.data.sam.long_header import find_long_layout
from cgelang.data.sam.long_layout import read_long
from cgelang.data.sam.other_tables import SamSearch
from cgelang.data.sam.repairs import blank_out_dots, headed_as_rows, headings_joined, holds_numbers, labels_moved_left
from cgelang.data.sam.square_header import find_square_header
from cgelang.data.sam.square_layout import read_square
from cgelang.data.tables.columns import ROWS_SAMPLED
from cgelang.data.tables.header import first_full_row
from cgelang.errors import ModelError, listing, plural

# The product of two such totals would still be finite.
_LARGEST_TOTAL = 1e150
# Enough labels to show what a file holds instead of a SAM.
_LABELS_SHOWN = 5


def read_sam(
    source: DataSource,
    *,
    sheet: str | None = None,
    range: str | None = None,
    symbol: str | None = None,
    tolerance: float | None = None,
    absolute: float | None = None,
    balance: str | None = None,
    aggregate: Path | None = None,
    rename: Mapping[str, str] | None = None,
    select: Mapping[str, str] | None = None,
    supply: "DataSource | None" = None,
    **format_options: Any,
) -> Sam:
    """Read, rename, aggregate, balance and check a SAM, in that order. `tolerance=math.inf` skips the check.

    From an input-output table a SAM is built, and so it is from a use table with its `supply` table.
    `select` picks one table from a list of several, by the label that it has in some columns.
    """
    options = make_options(sheet, range, symbol, format_options)
    new_names = _checked_pairs("rename", rename, "pair old labels with new ones, as in rename={sav: inv}")
    chosen = _checked_pairs("select", select, "pair columns with labels, as in select={region: north}")
    sam = SamSearch(lambda grid: _interpret(grid, new_names), new_names, chosen).read(source, options, supply)
    if aggregate is not None:
        sam = aggregation.aggregate(sam, aggregate)
    if balance is not None:
        sam = balancing.balance(sam, balance)
    check_balance(sam, tolerance, absolute)
    return sam


def _checked_pairs(option: str, pairs: object, remedy: str) -> dict[str, str]:
    if pairs is None:
        return {}
    if not isinstance(pairs, Mapping):
        raise bad_option(option, pairs, remedy)
    return {clean(left): clean(right) for left, right in pairs.items()}


@np.errstate(over="ignore", invalid="ignore")
def _interpret(grid: Grid, rename: Mapping[str, str]) -> Sam:
    """The SAM in one grid, whether square or long."""
    sam = _as_square(grid, rename) or _as_long(grid, rename)
    if sam is None or not sam.accounts:
        raise LayoutError(
            "E0220",
            f"found no SAM in {grid.source}",
            notes=_what_it_holds(grid),
            help="a SAM has the same labels along its header and down its side, or lists row, column and value; "
            "range= picks it out, labels included",
        )
    if not np.abs(sam.values).sum() < _LARGEST_TOTAL:  # so that NaN fails too
        raise ModelError("E0210", f"the cells of {grid.source} are too large to add up", help="use larger units")
    return sam


def _as_square(grid: Grid, rename: Mapping[str, str]) -> Sam | None:
    if grid.kind is GridKind.RECORDS:
        return None
    blank_out_dots(grid)
    candidates = [headed_as_rows(grid) or headings_joined(grid) or grid]
    turned = labels_moved_left(grid)
    if turned is not None:
        candidates.append(turned)
        if holds_numbers(grid, 0):  # then a few of those numbers might pass for labels
            candidates.reverse()
    for candidate in candidates:
        header = find_square_header(candidate)
        if header is not None:
            if candidate is turned:
                candidate.guess("the labels stand on the right")
            return read_square(candidate, header, rename)
    return None


def _as_long(grid: Grid, rename: Mapping[str, str]) -> Sam | None:
    layout = find_long_layout(grid)
    if layout is None:
        return None
    return read_long(grid, layout, rename)


def _what_it_holds(grid: Grid) -> list[str]:
    """Notes on a grid that holds no SAM."""
    if grid.kind is GridKind.RECORDS:
        return [f"it has {plural(grid.width - 1, 'dimension')}; a SAM has two, or four for two-level labels"]
    top = first_full_row(grid)
    across = filter(None, grid.row(top)[1:])
    down = filter(None, clean_all(grid.cells[top + 1 : top + ROWS_SAMPLED, 0]))
    return [
        f"{grid.row_name(top)} has {listing(quoted(across), _LABELS_SHOWN) or 'one cell'}",
        f"the first column has {listing(quoted(down), _LABELS_SHOWN) or 'nothing below that'}",
    ]
