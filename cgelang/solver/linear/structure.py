"""The over- and under-determined parts of a pattern (the coarse Dulmage-Mendelsohn decomposition)."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.linear.matching import Matching, alternating_forest


class Parts(NamedTuple):
    """Ascending indices. The parts include their unmatched members, which are one choice among many."""

    over_rows: np.ndarray
    over_columns: np.ndarray
    under_rows: np.ndarray
    under_columns: np.ndarray
    unmatched_rows: np.ndarray
    unmatched_columns: np.ndarray


def unmatched_parts(pattern: csr_array) -> Parts:
    """Every stored entry counts, explicit zeros too."""
    matching = Matching(csr_array(pattern))
    column_of, row_of = matching.column_of, matching.row_of
    lone_rows, lone_columns = np.flatnonzero(column_of < 0), np.flatnonzero(row_of < 0)
    over_rows = np.flatnonzero(alternating_forest(matching.pattern, column_of, row_of) >= 0)
    under_columns = np.flatnonzero(alternating_forest(matching.transposed, row_of, column_of) >= 0)
    over_columns = np.sort(column_of[over_rows])[lone_rows.size :]
    under_rows = np.sort(row_of[under_columns])[lone_columns.size :]
    return Parts(over_rows, over_columns, under_rows, under_columns, lone_rows, lone_columns)
