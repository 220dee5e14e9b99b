"""Which cells of a symbol anything in a run reads."""

from collections import defaultdict

from cgelang.errors import CgeError, Fault
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import AFTER_SOLVE_KINDS
from cgelang.ir.model import Family, FlatModel, Relation, Scenario, Symbol
from cgelang.ir.scenario_names import declared_name
from cgelang.ir.walk import refs
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.formulas import over_time
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.context import ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import Instances
from cgelang.support.arrays import Mask


def cells_read(run: Run, name: str, wanted: Mask) -> Mask:
    """The cells that the solve has read. Other readers are asked only while some that are `wanted` are missing."""
    model = run.layout.model
    read = run.cells_read[name]
    if read[wanted].all():
        return read
    if _read_by_descendant(model, run.name, name):
        read[:] = True
    families: list[Symbol | Relation] = [*model.symbols, *model.relations]
    for family in families:
        if family.kind in AFTER_SOLVE_KINDS and not read[wanted].all() and _reads(family, name):
            _note_reads(run, family, name, read)
    return read


def _reads(node: ir.Node, name: str) -> bool:
    return any(reference.name == name and reference.when.run is not ir.Reading.BASE for reference in refs(node))


def _read_by_descendant(model: FlatModel, scenario: str, name: str) -> bool:
    """A scenario may set a parameter only for the statements of its children to use."""
    children: dict[str, list[str]] = defaultdict(list)
    for other in model.scenarios:
        for parent in other.parents:
            children[parent.name].append(other.name)
    pending = [declared_name(scenario)]
    while pending:
        current = pending.pop()
        pending += children.pop(current, [])
        other = model.scenario.get(current) or Scenario(current)
        parts = [part for change in other.changes or () for part in (change.domain, change.value, change.when) if part]
        if any(_reads(part, name) for part in parts):
            return True
    return False


def _note_reads(run: Run, family: Symbol | Relation, name: str, read: Mask) -> None:
    """Bind a report or a check, and mark what it reads."""
    layout = run.layout
    builder = TermBuilder(ReadContext.of(run))
    try:
        if isinstance(family, Relation):
            Instances(builder, family, _rows(run, family, layout.instances_of(family.name).table))
        else:
            builder.number(layout.model.formula(family), _rows(run, family, layout.cells_of(family.name).table))
    except (CgeError, Fault):
        read[:] = True  # the fault is told when the report is asked for, and this is no place for a second message
        return
    builder.note_reads({name: read})


def _rows(run: Run, family: Family, table: IndexTable) -> IndexTable:
    if run.period is None:
        return over_time(run.layout, family, table)
    return table
