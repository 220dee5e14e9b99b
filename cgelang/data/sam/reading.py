"""Reading a SAM and checking that it balances."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.labels import clean, quoted
from cgelang.data.grid.numbers import mostly_numbers
from cgelang.data.grid.options import bad_option, make_options
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.types import DataSource, Sam
from cgelang.data.sam import aggregation, balancing
from cgelang.data.sam.accounts import one_sided
from cgelang.data.sam.header import find_header
from cgelang.data.sam.long_layout import find_listing, read_long
from cgelang.data.sam.repairs import blank_out_dots, headed_as_rows
from cgelang.data.sam.square_layout import read_square
from cgelang.data.tables.header import first_full_row
from cgelang.errors import ModelError, listing, number, plural

TOLERANCE = 1e-6
_SHOWN = 8
_LARGEST = 1e150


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
    **format_options: Any,
) -> Sam:
    """Read, rename, aggregate, balance and check a SAM, in that order. `tolerance=math.inf` skips the check."""
    options = make_options(sheet, range, symbol, format_options)
    if rename is not None and not isinstance(rename, Mapping):
        raise bad_option("rename", rename, "pair old labels with new ones, as in rename={sav: inv}")
    names = {clean(old): clean(new) for old, new in (rename or {}).items()}
    sam = read_with(source, options, lambda grid: _interpret(grid, names), "sam")
    if aggregate is not None:
        sam = aggregation.aggregate(sam, aggregate)
    if balance is not None:
        sam = balancing.balance(sam, balance)
    check_balance(sam, tolerance, absolute)
    return sam


@np.errstate(over="ignore", invalid="ignore")
def _interpret(grid: Grid, rename: Mapping[str, str]) -> Sam:
    sam = None if grid.kind == "records" else _as_square(grid, rename)
    if sam is None and (layout := find_listing(grid)):
        sam = read_long(grid, layout, rename)
    if sam and sam.accounts:
        if not np.abs(sam.values).sum() < _LARGEST:
            raise ModelError("E0210", f"the cells of {grid.source} are too large to add up", help="use larger units")
        return sam
    if grid.kind == "records":
        notes = [f"it has {plural(grid.cells.shape[1] - 1, 'dimension')}; a SAM has two, or four for two-level labels"]
    else:
        top = first_full_row(grid)
        across, down = grid.row(top)[1:], [clean(cell) for cell in grid.cells[top + 1 : top + 200, 0]]
        notes = [
            f"{grid.row_name(top)} has {listing(quoted(filter(None, across)), 5) or 'one cell'}",
            f"the first column has {listing(quoted(filter(None, down)), 5) or 'nothing below that'}",
        ]
    raise LayoutError(
        "E0220",
        f"found no SAM in {grid.source}",
        notes=notes,
        help="a SAM has the same labels along its header and down its side, or lists row, column and value; "
        "range= picks it out, labels included",
    )


def _as_square(grid: Grid, rename: Mapping[str, str]) -> Sam | None:
    blank_out_dots(grid)
    layouts = [headed_as_rows(grid) or grid]
    if turned := _labels_first(grid):
        # With numbers down the left side, a few of them may pass for labels.
        layouts.insert(0 if mostly_numbers(grid.cells[len(grid.cells) // 3 :, 0]) else 1, turned)
    for layout in layouts:
        if header := find_header(layout):
            if layout is turned:
                layout.guess("the labels stand on the right")
            return read_square(layout, header, rename)
    return None


def _labels_first(grid: Grid) -> Grid | None:
    """The grid with any columns of text at its right edge moved to the left."""
    width = edge = grid.cells.shape[1]
    while edge > max(1, width - 4) and not mostly_numbers(grid.cells[len(grid.cells) // 3 :, edge - 1]):
        edge -= 1
    return grid.with_columns([*reversed(range(edge, width)), *range(edge)]) if edge < width else None


def unbalanced(sam: Sam, tolerance: float | None = None, absolute: float | None = None) -> np.ndarray:
    """The accounts whose totals disagree, the largest gap first."""
    for name, bound in (("tolerance", tolerance), ("absolute", absolute)):
        if bound is not None and not (isinstance(bound, int | float | np.number) and bound >= 0):
            raise bad_option(name, bound, "give a number that is zero or more")
    size = np.abs(sam.values)
    gross = size.sum(axis=0) + size.sum(axis=1)
    # Cells that are themselves differences carry the noise of the largest amounts in the table.
    noise = sam.precision * gross + 16 * np.finfo(float).eps * gross.max(initial=0)
    gap, larger = np.abs(sam.receipts - sam.payments), np.maximum(np.abs(sam.receipts), np.abs(sam.payments))
    share = min(TOLERANCE if tolerance is None else tolerance, 4)  # no gap is above twice the larger total
    allowed = np.maximum(share * larger, noise if absolute is None else absolute)
    failing = np.flatnonzero(gap > allowed + np.where(allowed > 0, 4 * np.finfo(float).eps * gross, 0))
    return failing[np.argsort(-gap[failing], kind="stable")]


def check_balance(sam: Sam, tolerance: float | None = None, absolute: float | None = None) -> None:
    """Refuse a SAM in which an account's row and column totals differ by more than is allowed."""
    failing = unbalanced(sam, tolerance, absolute)
    if not len(failing):
        return
    receipts, payments = sam.receipts, sam.payments
    only_rows = [k for k in failing if not sam.values[:, k].any()]
    only_columns = [k for k in failing if not sam.values[k].any()]
    if only_rows and only_columns:
        only_columns.sort(key=lambda k: abs(payments[k] - receipts[only_rows[0]]))
        raise one_sided(sam.source, sam.accounts[only_rows[0]], True, [sam.accounts[k] for k in only_columns])
    gap = receipts - payments
    share = np.abs(gap[failing]) / np.maximum(np.abs(receipts), np.abs(payments))[failing]
    notes = [
        f"`{sam.accounts[k]}` receives {number(receipts[k])} (row) and pays {number(payments[k])} (column): "
        f"a gap of {number(gap[k])}, or {100 * part:.3g}%"
        for k, part in zip(failing[:_SHOWN], share, strict=False)
    ]
    if len(failing) > _SHOWN:
        notes.append(f"and {len(failing) - _SHOWN:,} more; `cgelang sam` lists them all")
    if len(failing) == 2 and np.isclose(gap[failing[0]], -gap[failing[1]], rtol=1e-6, atol=0):
        over, under = sorted(failing, key=lambda k: -gap[k])
        notes.append(
            f"one cell would explain it: row `{sam.accounts[over]}`, column `{sam.accounts[under]}` "
            f"({number(sam.values[over, under])}) is {number(gap[over])} too high, or its mirror "
            f"({number(sam.values[under, over])}) that much too low"
        )
    raise ModelError(
        "E0221",
        f"{sam.source} does not balance in {plural(len(failing), 'account')}: "
        + listing(quoted(sam.accounts[k] for k in failing), 4),
        notes=[*notes, *sam.guesses],
        help='correct the cells, or add balance="cross_entropy" to adjust them, '
        f"or tolerance={float(f'{share.max() * 1.06:.2g}'):g} to keep them as they are",
    )
