"""SAMs, sets and tables in and out: CSV, workbooks, HAR, GDX and pandas. Nothing here knows the language."""

from cgelang.data.aggregation import aggregate
from cgelang.data.balancing import BALANCE_METHODS, balance
from cgelang.data.cells import read_cells
from cgelang.data.options import FORMAT_OPTIONS
from cgelang.data.sam import check_balance, read_sam, unbalanced
from cgelang.data.sets import read_labels
from cgelang.data.types import Array, Axis, Cells, DataSource, Labels, Sam
from cgelang.data.writers import write_arrays, write_sam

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
