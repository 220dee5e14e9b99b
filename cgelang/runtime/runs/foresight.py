"""The two verdicts on a forward-looking run: is its path pinned down, and is its horizon long enough?"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array, csr_array

from cgelang.errors import Diagnostic, ModelError
from cgelang.runtime.faults import Indeterminate, Unsolved
from cgelang.runtime.runs.engine import Engine
from cgelang.runtime.state import naming
from cgelang.runtime.state.checks import PassedCheck, Subject
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.system import System
from cgelang.solver import SolverFailure, count_roots

_FAR_FROM_END = 0.01
_STILL_MOVING = 0.001
_RETURNED = 1e-5
_BINDS = 1e-9
UNIT_ROOT_REMEDY = (
    "end `time` with `terminal flat`. If an Euler equation then says nothing in the last period, close that period "
    "with its asset: `eq euler: (if t < last(t) then ... else lead(B) - B) = 0`"
)


def require_determinacy(engine: Engine, steady: Run, run: Run) -> bool:
    """Count the roots at `steady`, under the closure that `run` ends with. False if they cannot be counted."""
    horizon = engine.layout.horizon
    middle = horizon // 2 + 1
    for period in (horizon, middle):
        system = engine.system(steady, Mode.MIDDLE, middle, run.unknowns(period, period))
        if system.square:
            break
    else:
        return False
    x = engine.start(system, None)
    entries = system.entries(x)
    values, rows, columns, shifts = (entries.joined(k, kind) for k, kind in enumerate((float, int, int, int), 1))
    faults: list[Exception] = []
    for active in _regimes(
        system, x, np.bincount(rows, np.abs(values) * np.maximum(np.abs(x), system.scale)[columns], system.rows)
    ):
        blocks: dict[int, csr_array] = {}
        for shift in np.unique(shifts).tolist():
            chosen = shifts == shift
            block = coo_array((values[chosen], (rows[chosen], columns[chosen])), shape=(system.rows, system.size))
            blocks[shift] = block.tocsr()[active]
        try:
            roots = count_roots(blocks, system.scale)
        except SolverFailure as failure:
            failure.x = x
            faults.append(Unsolved(system, failure))
            continue
        if not roots.excess:
            return True
        faults.append(Indeterminate(system, roots.excess, roots.columns))
    raise faults[0]


def _regimes(system: System, x: np.ndarray, terms: np.ndarray) -> list[np.ndarray]:
    """The residual row that stands for each equation. Where both sides of a pair bind, either regime will do."""
    active = np.arange(system.size)
    if system.pairs is None:
        return [active]
    shares = np.append(np.abs(system.residual(x)) / np.maximum(terms, 1e-300), np.inf)
    rows, lower, upper = system.pairs
    bound = np.where(shares[lower] <= shares[upper], lower, upper)
    at_bound = active.copy()
    at_bound[rows] = np.where(shares[bound] <= np.maximum(shares[rows], _BINDS), bound, rows)
    active[rows] = np.where(shares[rows] <= np.maximum(shares[bound], _BINDS), rows, bound)
    return [active] if np.array_equal(active, at_bound) else [active, at_bound]


def horizon_gap(run: Run) -> tuple[float, tuple[str, int]]:
    """The last period against the end point or, with `terminal flat`, the period before; and the cell that is worst."""
    layout = run.layout
    time, horizon = layout.model.time, layout.horizon
    assert time is not None
    worst, where = 0.0, ("", 0)
    for name in run.unknowns(horizon, horizon):
        array, last = run.get(name), horizon + layout.is_stock(name)
        if not array.shape[1]:
            continue
        size = np.maximum(np.abs(array).max(axis=0), 1e-3 * run.base.sizes.get(name, 0.0))
        size = np.maximum(size, 1e-6 * size.max())
        gaps = np.abs(array[last] - array[last - 1 if time.flat else -1]) / np.maximum(size, 1e-300)
        if gaps.max() > worst:
            gaps = gaps * (size > 1e-6 * layout.noise(run.base, name))
            if gaps.max() > worst:
                worst, where = float(gaps.max()), (name, int(gaps.argmax()))
    return worst, where


def judge_horizon(run: Run) -> None:
    layout = run.layout
    time, horizon = layout.model.time, layout.horizon
    assert time is not None
    worst, where = horizon_gap(run)
    run.checks.horizon_gap = worst
    if run.checks.open_ended and worst > _RETURNED:
        name = naming.cell_name(layout, *where)
        headline = f"`{run.name}` has no end point: the model has a unit root, and `{name}` does not return"
        notes = ("with a unit root there are many steady states, and which one is reached depends on the path",)
        raise ModelError("E0407", headline, time.span, notes=notes, help=UNIT_ROOT_REMEDY)
    measure = (
        f"the last period moves by {worst:.2%} at most"
        if time.flat
        else f"the path ends within {worst:.2%} of its end point"
    )
    if worst <= (_STILL_MOVING if time.flat else _FAR_FROM_END):
        run.checks.passed.append(PassedCheck(Subject.HORIZON, f"the horizon is long enough ({measure})"))
        return
    name, period = naming.cell_name(layout, *where), layout.period_name(horizon)
    state = f"still moves by {worst:.2%} a period" if time.flat else f"is still {worst:.1%} from its new steady state"
    headline = f"the horizon is too short for `{run.name}`: in period {period}, `{name}` {state}"
    notes = ("the end is forced on the path, which bends its last periods, and through foresight the earlier ones",)
    help = "lengthen `time` until the periods that you report stop changing"
    run.checks.warnings.append(Diagnostic("W0502", headline, time.span, "", notes, help))
