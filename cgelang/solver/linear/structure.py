"""The over- and under-determined parts of a pattern (the coarse Dulmage-Mendelsohn decomposition)."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.linear.matching import Matching, Side, alternating_forest
from cgelang.support.arrays import Ints


class Parts(NamedTuple):
    """The part of a pattern with too many rows (over), and that with too few (under), as ascending indices.

    The parts include their unmatched members, which are one choice among many.
    """

    over_rows: Ints
    over_columns: Ints
    under_rows: Ints
    under_columns: Ints
    unmatched_rows: Ints
    unmatched_columns: Ints


def unmatched_parts(pattern: csr_array) -> Parts:
    """The parts of a pattern in which rows and columns cannot be paired. Explicit zeros count as entries."""
    matching = Matching(csr_array(pattern))
    over_rows = np.flatnonzero(alternating_forest(matching.rows, matching.columns) >= 0)
    under_columns = np.flatnonzero(alternating_forest(matching.columns, matching.rows) >= 0)
    return Parts(
        over_rows=over_rows,
        over_columns=_partners_of(matching.rows, over_rows),
        under_rows=_partners_of(matching.columns, under_columns),
        under_columns=under_columns,
        unmatched_rows=matching.rows.unmatched(),
        unmatched_columns=matching.columns.unmatched(),
    )


def _partners_of(side: Side, members: Ints) -> Ints:
    """The partners of those members that have one, ascending."""
    partners = side.partner[members]
    return np.sort(partners[partners >= 0])
