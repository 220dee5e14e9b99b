"""SAMs, sets and tables in and out: CSV, workbooks, HAR, GDX and pandas. Nothing here knows the language."""

from cgelang.data.formats.writers import write_arrays, write_sam
from cgelang.data.grid.options import FORMAT_OPTIONS
from cgelang.data.grid.types import Array, Axis, Cells, DataSource, Labels, Sam
from cgelang.data.sam.aggregation import aggregate
from cgelang.data.sam.balancing import BALANCE_METHODS, balance
from cgelang.data.sam.checking import check_balance, unbalanced
from cgelang.data.sam.reading import read_sam
from cgelang.data.tables.cells import read_cells
from cgelang.data.tables.sets import read_labels

__all__ = [
    "BALANCE_METHODS",
    "FORMAT_OPTIONS",
    "Array",
    "Axis",
    "Cells",
    "DataSource",
    "Labels",
    "Sam",
    "aggregate",
    "balance",
    "check_balance",
    "read_cells",
    "read_labels",
    "read_sam",
    "unbalanced",
    "write_arrays",
    "write_sam",
]
