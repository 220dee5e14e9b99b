"""Whether initial and terminal conditions pin a path down: the root count of Blanchard and Kahn."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import heaviest
from cgelang.solver.determinacy.laurent import Laurent, collect, reduce, winding_number
from cgelang.solver.failures import OutsideDomain
from cgelang.solver.linear.condensation import DOUBLE
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.linear.scaling import complete_scale
from cgelang.support.timing import PROFILE

_UNIT_BAND = 1e-5  # roots this close to the unit circle count on whichever side suits
# Near the unit circle, so that long lags keep their size, and far from 1, where economic roots gather.
_SHIFTS = (-0.9871, -1.0437, -0.8713, 0.9319)
_COLUMNS_AT_ONCE = 256


class Determinacy(NamedTuple):
    """`excess` is the number of stable roots too many, or if negative too few.

    `columns` are, heaviest first, the led unknowns left free, or the lagged ones whose past cannot be met.
    """

    excess: int
    columns: np.ndarray


class _Transition(NamedTuple):
    """The map on the states whose eigenvalues are 1 / (root - shift)."""

    matrix: np.ndarray
    shift: float
    columns: np.ndarray  # the unknown of each state
    dates: np.ndarray  # its period; negative states are given by the past


def count_roots(blocks: dict[int, csr_array], scale: np.ndarray) -> Determinacy:
    """`blocks[k]` is the derivative of one period's equations by the unknowns k periods ahead.

    Raises Singular if the equations are dependent at every frequency, and OutsideDomain if a block is not finite.
    """
    determined = Determinacy(0, np.zeros(0, dtype=int))
    if not blocks or not len(scale):
        return determined
    with PROFILE.phase("factorisation"), np.errstate(all="ignore"):
        whole = _scaled(blocks, np.abs(np.asarray(scale, dtype=float)))
        if not whole.states():
            return determined
        reduced, zero_roots = reduce(whole)
        if winding_number(reduced) == -zero_roots:
            return determined
        if reduced is not whole:
            transition = _transition(reduced)
            if isinstance(transition, _Transition) and not _excess(transition, zero_roots):
                return determined
        # A fault is confirmed on the whole system, which also names its unknowns.
        transition = _transition(whole)
        if isinstance(transition, Factorisation):
            failure = transition.failure(np.zeros(whole.size))
            failure.rows, failure.direction = failure.rows[failure.rows < whole.size], None
            failure.columns = np.array(list(dict.fromkeys(_slots(whole)[0][failure.columns])), dtype=int)
            raise failure
        excess = _excess(transition, 0)
        return Determinacy(excess, _culprits(transition, excess, whole.size)) if excess else determined


def _scaled(blocks: dict[int, csr_array], scale: np.ndarray) -> Laurent:
    size = scale.size
    parts = [block.tocoo() for block in blocks.values()]
    rows, columns = (np.concatenate([part.coords[axis] for part in parts]).astype(int) for axis in (0, 1))
    powers = np.repeat(list(blocks), [part.nnz for part in parts])
    values = np.concatenate([part.data for part in parts]).astype(float)
    if not np.isfinite(values).all():
        raise OutsideDomain(np.zeros(size), np.unique(rows[~np.isfinite(values)]))
    absolute = csr_array((np.abs(values), (rows, columns)), shape=(size, size))
    scale = complete_scale(absolute, np.where(scale > 1e-15 * scale.max(), scale, 0.0))
    values *= scale[columns] / np.maximum(absolute @ scale, 1e-300)[rows]
    return collect(size, rows, columns, powers, values)


def _slots(matrix: Laurent) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One slot for each unknown at each date from its longest lag to its longest lead: columns, dates, date-0 slots."""
    lags, leads = matrix.reach()
    counts = lags + leads + 1
    columns = np.repeat(np.arange(matrix.size), counts)
    present = np.cumsum(counts) - counts + lags
    return columns, np.arange(columns.size) - present[columns], present


def _transition(matrix: Laurent) -> _Transition | Factorisation:
    """Shift and invert the first-order form, which leaves only the states. Gives the factors if that is singular."""
    columns, dates, present = _slots(matrix)
    states = np.flatnonzero(columns[:-1] == columns[1:])
    links = matrix.size + np.arange(states.size)
    where = (
        np.concatenate([matrix.rows, links, links]).astype(np.int32),
        np.concatenate([present[matrix.columns] + matrix.powers, states + 1, states]).astype(np.int32),
    )
    best: tuple[Factorisation, float] | None = None
    for shift in _SHIFTS:
        data = np.concatenate([matrix.values, np.ones(states.size), np.full(states.size, -shift)])
        factors = Factorisation(csr_array((data, where), shape=(columns.size,) * 2), np.ones(columns.size), DOUBLE)
        if best is None or factors.amplification < best[0].amplification:
            best = factors, shift
        if factors.amplification < 1e6:
            break
    assert best is not None
    factors, shift = best
    if factors.singular:
        return factors
    result = np.empty((states.size, states.size), order="F")
    for first in range(0, states.size, _COLUMNS_AT_ONCE):
        chunk = links[first : first + _COLUMNS_AT_ONCE]
        rhs = np.zeros((columns.size, chunk.size))
        rhs[chunk, np.arange(chunk.size)] = 1.0
        try:
            result[:, first : first + chunk.size] = factors.solve(rhs)[states]
        except np.linalg.LinAlgError:
            return factors
    return _Transition(result, shift, columns[states], dates[states])


def _within(eigenvalues: np.ndarray | complex, shift: float, radius: float) -> np.ndarray:
    return np.abs(shift * eigenvalues + 1) < radius * np.abs(eigenvalues)


def _excess(transition: _Transition, zero_roots: int) -> int:
    from scipy.linalg import eigvals

    eigenvalues = eigvals(transition.matrix, check_finite=False) if transition.dates.size else np.zeros(0)
    needed = np.count_nonzero(transition.dates < 0) - zero_roots
    fewest, most = (
        int(_within(eigenvalues, transition.shift, radius).sum() - needed)
        for radius in (1 - _UNIT_BAND, 1 + _UNIT_BAND)
    )
    return fewest if fewest > 0 else min(most, 0)


def _culprits(transition: _Transition, excess: int, size: int) -> np.ndarray:
    """Too many roots leave stable paths that start from no past; too few leave pasts with no stable path."""
    from scipy.linalg import schur

    radius = 1 - _UNIT_BAND if excess > 0 else 1 + _UNIT_BAND
    past = transition.dates < 0
    side = ~past if excess > 0 else past
    try:
        _, basis, stable = schur(
            transition.matrix, sort=lambda real, imag: bool(_within(complex(real, imag), transition.shift, radius))
        )
    except np.linalg.LinAlgError:  # roots too close to reorder
        return np.unique(transition.columns[side])
    left, _, right = np.linalg.svd(basis[past, :stable])
    directions = basis[side, :stable] @ right[-excess:].T if excess > 0 else left[:, excess:]
    weights = np.bincount(transition.columns[side], (directions**2).sum(axis=1), size)
    return heaviest(weights, 1e-4)
