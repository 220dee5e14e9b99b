"""Whether initial and terminal conditions pin a path down: the root count of Blanchard and Kahn."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import ROUNDING, TINY
from cgelang.solver.determinacy.laurent import Laurent, collect, reduce_states
from cgelang.solver.determinacy.transition import FirstOrderForm
from cgelang.solver.determinacy.winding import winding_number
from cgelang.solver.failures import OutsideDomain
from cgelang.solver.linear.scaling import complete_scale
from cgelang.support.arrays import Floats, Ints
from cgelang.support.timing import PROFILE


class Determinacy(NamedTuple):
    """The result of a root count. `excess` is the number of stable roots too many, or if negative too few.

    `columns` are, heaviest first, the led unknowns left free, or the lagged ones whose past cannot be met.
    """

    excess: int
    columns: Ints


def count_roots(blocks: dict[int, csr_array], scale: Floats) -> Determinacy:
    """Count the stable roots. `blocks[k]` is the derivative of one period's equations by the unknowns k periods ahead.

    Raises Singular if the equations are dependent at every frequency, and OutsideDomain if a block is not finite.
    """
    determined = Determinacy(0, np.zeros(0, dtype=int))
    if not blocks or not len(scale):
        return determined
    with PROFILE.phase("factorisation"), np.errstate(all="ignore"):
        whole = _scaled(blocks, np.abs(np.asarray(scale, dtype=float)))
        if not whole.states() or _passes_when_reduced(whole):
            return determined
        # A fault is confirmed on the whole system, which also names its unknowns.
        form = FirstOrderForm(whole)
        transition = form.transition()
        if transition is None:
            raise form.failure()
        del form  # its factors make room for the eigenvalues
        excess = transition.excess()
        if not excess:
            return determined
        return Determinacy(excess, transition.culprits(excess))


def _passes_when_reduced(whole: Laurent) -> bool:
    """Whether a cheap count, on fewer states, finds just enough stable roots. False proves nothing."""
    reduced, zero_roots = reduce_states(whole)
    if winding_number(reduced) == -zero_roots:
        return True
    if reduced is whole:
        return False
    transition = FirstOrderForm(reduced).transition()
    return transition is not None and transition.excess(zero_roots) == 0


def _scaled(blocks: dict[int, csr_array], scale: Floats) -> Laurent:
    """The blocks as one matrix of polynomials, with its columns scaled by size and its rows to a sum of 1."""
    size = scale.size
    parts = [block.tocoo() for block in blocks.values()]
    rows = np.concatenate([part.row for part in parts]).astype(int)
    columns = np.concatenate([part.col for part in parts]).astype(int)
    powers = np.repeat(list(blocks), [part.nnz for part in parts])
    values = np.concatenate([part.data for part in parts]).astype(float)
    if not np.isfinite(values).all():
        raise OutsideDomain(np.zeros(size), np.unique(rows[~np.isfinite(values)]))
    magnitudes = csr_array((np.abs(values), (rows, columns)), shape=(size, size))
    known_scale = np.where(scale > ROUNDING * scale.max(), scale, 0.0)
    scale = complete_scale(magnitudes, known_scale)
    row_sums = np.maximum(magnitudes @ scale, TINY)
    values *= scale[columns] / row_sums[rows]
    return collect(size, rows, columns, powers, values)
