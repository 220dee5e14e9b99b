"""Telling a SAM from the national tables that one can be built from, across all the sheets of a source.

The code for those tables is imported only for a grid that is no plain SAM, so that an ordinary model starts sooner.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.labels import fold
from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.types import DataSource, Sam, Wanted
from cgelang.data.sam.checking import unbalanced
from cgelang.errors import ModelError

if TYPE_CHECKING:
    from cgelang.data.national.table import NationalTable

# Beside its square block, an input-output table has labels, incomes and final uses. A SAM has labels and totals.
_SPARE_LINES = 3


class SamSearch:
    """One search for a SAM, which sets aside the national tables that it meets."""

    def __init__(self, as_sam: Callable[[Grid], Sam], rename: Mapping[str, str], select: Mapping[str, str]) -> None:
        self._as_sam = as_sam
        self._rename = rename
        self._select = select
        self._tables: list[NationalTable] = []
        self._faults: list[ModelError] = []
        self._passed_for_sam = False

    def read(self, source: DataSource, options: Options, supply: DataSource | None) -> Sam:
        """The SAM that the source holds, or else the one that is built from its tables."""
        try:
            sam = read_with(source, options, self._interpret, Wanted.SAM)
        except LayoutError:
            if self._faults:
                raise self._faults[0] from None
            if not self._tables:
                raise
            return self._build(options, supply)
        if supply is not None:
            raise ModelError("E0226", f"{sam.source} is not a use table", help="remove supply=, which goes with one")
        if self._passed_for_sam and len(unbalanced(sam)):
            # The other sheet may be no SAM either, but a matrix of imports or of coefficients.
            raise ModelError(
                "E0205",
                f"{sam.source} may be a SAM, and another sheet holds an input-output table",
                help="choose one with sheet=",
            )
        return sam

    def _interpret(self, grid: Grid) -> Sam:
        grid = self._selected(grid)
        try:
            sam = self._as_sam(grid)
        except ModelError as fault:
            self._set_aside_table(grid, passed_for_sam=not isinstance(fault, LayoutError))
            raise
        if _may_be_part_of_a_table(grid, sam):
            self._look_again(grid, sam)
        return sam

    def _look_again(self, grid: Grid, sam: Sam) -> None:
        """Do not let the square block of a national table pass for a SAM."""
        from cgelang.data.national.conversion import is_surely_sam
        from cgelang.data.sam.intermediates import refuse_block_of_intermediates

        if not is_surely_sam(sam):
            self._set_aside_table(grid, passed_for_sam=True)
            refuse_block_of_intermediates(grid, sam)

    def _selected(self, grid: Grid) -> Grid:
        if not self._select:
            return grid
        from cgelang.data.national.stacks import selected

        return selected(grid, self._select)

    def _set_aside_table(self, grid: Grid, passed_for_sam: bool) -> None:
        """If the grid holds a national table, keep that or its fault, and send the search on to the next sheet."""
        from cgelang.data.national.conversion import find_tables

        try:
            tables = find_tables(grid, self._rename)
        except ModelError as fault:
            self._faults.append(fault)
        else:
            if not tables:
                return
            self._tables += tables
        self._passed_for_sam |= passed_for_sam
        raise LayoutError("E0220", f"found no SAM in {grid.source}")

    def _build(self, options: Options, supply: DataSource | None) -> Sam:
        from cgelang.data.national.conversion import sam_of_tables
        from cgelang.data.national.table import TableKind

        tables = self._tables
        if supply is not None:
            spelling = Options(decimal=options.decimal, encoding=options.encoding, separator=options.separator)
            tables = [table for table in tables if table.kind is TableKind.USES]
            tables += read_with(supply, spelling, self._supply_tables, Wanted.SAM)
        return sam_of_tables(tables, self._rename)

    def _supply_tables(self, grid: Grid) -> list[NationalTable]:
        from cgelang.data.national.conversion import find_tables
        from cgelang.data.national.stacks import selected
        from cgelang.data.national.table import TableKind

        headings = {fold(heading) for heading in grid.row(0)}
        select = {heading: label for heading, label in self._select.items() if fold(heading) in headings}
        found = find_tables(selected(grid, select), self._rename)
        tables = [table for table in found if table.kind is TableKind.SUPPLY]
        if not tables:
            raise LayoutError(
                "E0226",
                f"found no supply table in {grid.source}",
                help="it has products down the side, and along the header the industries and a column of imports",
            )
        return tables


def _may_be_part_of_a_table(grid: Grid, sam: Sam) -> bool:
    """Whether what was read as a SAM leaves much of the grid over, or has an account that only pays."""
    if (sam.values.any(axis=0) & ~sam.values.any(axis=1)).any():
        return True
    spare_columns = grid.width - len(sam.accounts)
    spare_rows = grid.height - len(sam.accounts)
    # A supply table has few rows to spare. It shows by industries that make mostly their own products.
    is_make_matrix = sam.values.trace() > sam.values.sum() / 2
    return spare_columns >= _SPARE_LINES and (spare_rows >= _SPARE_LINES or is_make_matrix)
