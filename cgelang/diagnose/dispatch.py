"""Chooses the explanation for a fault."""

from cgelang.errors import CgeError, SolveError
from cgelang.runtime import naming
from cgelang.runtime.faults import Fault, NotFinite, NotSquare, Unmet, Unsolved


def explain(fault: Fault) -> CgeError:
    if isinstance(fault, Unmet):
        notes = [
            f"{naming.instance_name(m.relation, m.table, m.rows[0])}{naming.period_of(m.table, m.rows[0])}: {m.left[0]} against {m.right[0]}"
            for m in fault.misses
        ]
        return SolveError("E0501", f"{fault.frame.run.name}: {fault.stage}: {fault.leaks}", notes=notes)
    if isinstance(fault, NotFinite):
        return SolveError("E0501", f"{fault.subject} is not finite", fault.node.span)
    if isinstance(fault, NotSquare):
        return SolveError("E0501", f"{fault.system.equation_rows} equations, {fault.system.size} unknowns")
    if isinstance(fault, Unsolved):
        rows = [fault.system.block_of(row) for row in fault.failure.rows[:8]]
        notes = [naming.instance_name(b.family.relation, b.family.table, 0 if b.hidden else r) for b, r in rows]
        return SolveError("E0501", f"{fault.system.frame.run.name}: {type(fault.failure).__name__}", notes=notes)
    return SolveError("E0501", repr(fault))
