"""`assume`: what a model needs of its data. It is tested before the rest is calibrated, which could fail obscurely."""

from collections.abc import Sequence

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import FlatModel, Relation, Symbol
from cgelang.ir.walk import names_used
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.systems.equations import Instances


def calibrate_under_assumptions(calibration: Calibration) -> None:
    """Calibrate every declaration, after testing the assumptions."""
    done = calibrate_for(calibration, [])
    calibration.calibrate(symbol for symbol in calibration.model.symbols if symbol.name not in done)


def calibrate_for(calibration: Calibration, wanted: Sequence[ir.Node]) -> set[str]:
    """Calibrate what the assumptions and `wanted` read, and give the names. Each assumption is tested in its turn."""
    model = calibration.model
    done: set[str] = set()

    def calibrate(*readers: ir.Node) -> None:
        needed = [symbol for symbol in _sources(model, readers) if symbol.name not in done]
        calibration.calibrate(needed)
        done.update(symbol.name for symbol in needed)

    for relation in model.relations:
        if relation.kind is Kind.ASSUME:
            calibrate(relation)
            _test(calibration, relation)
    if wanted:
        calibrate(*wanted)
    return done


def verify_assumptions(calibration: Calibration) -> None:
    """Test the assumptions of a model that is calibrated already."""
    for relation in calibration.model.relations:
        if relation.kind is Kind.ASSUME:
            _test(calibration, relation)


def _sources(model: FlatModel, readers: Sequence[ir.Node]) -> list[Symbol]:
    """The symbols that some statements are computed from, directly or not, in the order of evaluation."""
    needed = set(names_used(*readers))
    if model.time:
        needed.add(model.time.name)
    for symbol in reversed(model.symbols):
        if symbol.name in needed:
            needed.update(symbol.uses)
    return [symbol for symbol in model.symbols if symbol.name in needed]


def _test(calibration: Calibration, relation: Relation) -> None:
    table = calibration.instances_of(relation.name).table
    if not table.size:
        return
    builder = TermBuilder(ReadContext(calibration.base, Mode.STEADY))
    violation = Instances(builder, relation, table).violation()
    if violation is None:
        return
    worst = naming.dated_name(relation, table, int(violation.rows[0]))
    headline = violation.meaning(otherwise=f"the data do not meet the assumption `{relation.title}`")
    span = relation.span and relation.span.outermost
    help = "the model assumes this of its data, so nothing was solved"
    raise ModelError("E0311", headline, span, notes=violation.notes(worst), help=help)
