"""The first verdict on a forward-looking run: is its path pinned down?"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array

from cgelang.errors import Fault
from cgelang.runtime.runs.engine import Engine, Unsolved
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import TINY
from cgelang.runtime.systems.system import System
from cgelang.solver import SolverFailure, count_roots
from cgelang.support.arrays import Floats, Ints

_BINDS = 1e-9
"""A gap below this share of its terms is zero, as far as a solution can tell."""


@dataclass(eq=False)
class Indeterminate(Fault):
    """The root count is off by `excess`; `columns` are the unknowns most to blame."""

    system: System
    excess: int
    columns: Ints


def require_determinacy(engine: Engine, steady: Run, run: Run) -> bool:
    """Count the roots at `steady`, under the closure that `run` ends with. False if they cannot be counted."""
    system = _middle_system(engine, steady, run)
    if system is None:
        return False
    x = engine.start(system, None)
    values = system.entry_values(x)
    by_shift = _by_shift(system, values)
    faults: list[Fault] = []
    for active in _regimes(system, x, values):
        try:
            roots = count_roots({shift: matrix[active] for shift, matrix in by_shift.items()}, system.scale)
        except SolverFailure as failure:
            failure.x = x
            faults.append(Unsolved(system, failure))
            continue
        if not roots.excess:
            return True
        faults.append(Indeterminate(system, roots.excess, roots.columns))
    raise faults[0]


def _middle_system(engine: Engine, steady: Run, run: Run) -> System | None:
    """The equations of a period far from both ends, with the closure of the last period or else of that one."""
    horizon = run.layout.horizon
    middle = horizon // 2 + 1
    for period in (horizon, middle):
        system = engine.system(steady, Mode.MIDDLE, middle, run.unknowns(period, period))
        if system.square:
            return system
    return None


def _by_shift(system: System, values: Floats) -> dict[int, csr_array]:
    """The Jacobian with these entries, as one matrix for each lag and lead."""
    pattern = system.pattern
    shifts = system.entry_shifts()
    matrices = {}
    for shift in np.unique(shifts).tolist():
        chosen = shifts == shift
        places = (pattern.rows[chosen], pattern.columns[chosen])
        matrices[shift] = coo_array((values[chosen], places), shape=pattern.shape).tocsr()
    return matrices


def _regimes(system: System, x: Floats, values: Floats) -> list[Ints]:
    """The residual row that stands for each equation. Where both sides of a pair bind, either regime will do."""
    if system.pairs is None:
        return [np.arange(system.size)]
    pattern = system.pattern
    sizes = np.maximum(np.abs(x), system.scale)
    terms = np.bincount(pattern.rows, np.abs(values) * sizes[pattern.columns], system.rows)
    # Row -1, for a bound that a pair lacks, falls on the infinity at the end.
    shares = np.append(np.abs(system.residual(x)) / np.maximum(terms, TINY), np.inf)
    rows, lower, upper = system.pairs
    bound = np.where(shares[lower] <= shares[upper], lower, upper)
    inside = np.arange(system.size)
    inside[rows] = np.where(shares[rows] <= np.maximum(shares[bound], _BINDS), rows, bound)
    at_bound = np.arange(system.size)
    at_bound[rows] = np.where(shares[bound] <= np.maximum(shares[rows], _BINDS), bound, rows)
    if np.array_equal(inside, at_bound):
        return [inside]
    return [inside, at_bound]
