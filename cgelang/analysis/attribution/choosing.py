"""Chooses the equation that explains a cell, among all those in which it stands."""

from collections.abc import Iterator
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from cgelang.analysis.attribution.instances import DatedCell, Instance, context_at
from cgelang.diagnose.probe import Probe
from cgelang.errors import UsageError, listing
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import SOLVED_KINDS, Kind
from cgelang.ir.model import FlatModel, Relation
from cgelang.ir.walk import refs
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.selection import parsed, rows_labelled
from cgelang.runtime.runs import closure
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import Instances, Role
from cgelang.support.arrays import Mask

_MOST_INSTANCES = 60  # of one family: a cell that stands in more is not what that family determines
_MOST_EQUATIONS_NAMED = 20


class _Standing(IntEnum):
    """Where a cell stands in an equation. The earlier, the likelier it is that the equation determines it."""

    ITS_OWN_LET = auto()
    ALONE_ON_THE_LEFT = auto()
    ALONE_ON_THE_RIGHT = auto()
    WITHIN_THE_LEFT = auto()
    WITHIN_THE_RIGHT = auto()
    DEFINES_ANOTHER = auto()


class _CandidateInstance(NamedTuple):
    """An instance that holds the cell. `rivals` counts those of its family that do."""

    standing: _Standing
    rivals: int
    relation: Relation
    row: int


def choose_instance(
    calibrated: CalibratedModel, run: Run, target: DatedCell, equation: str | None
) -> tuple[Instance, list[str]]:
    """The instance that explains a cell, of `equation` if that is given; and the other equations that hold it."""
    layout = calibrated.layout
    symbol = calibrated.model.symbol[target.name]
    if symbol.kind is Kind.REPORT:
        if equation:
            headline = f"`{target.title(run)}` is a report, and stands in no equation"
            raise UsageError("E0712", headline, help="remove `--equation`")
        row = layout.cells_of(target.name).table.single(target.cell)
        return Instance(run, target, target.period, symbol, row), []

    period = target.period
    if symbol.kind is Kind.STOCK and run.period is None:
        period -= 1  # a stock's value is decided in the period before
    help = "no equation determines it; `cgelang show` gives its value and its uses"
    if period == 0:
        raise UsageError("E0712", f"`{target.title(run)}` is exogenous in the first period", help=help)
    if symbol.kind is Kind.PARAM and not equation and not _is_endogenous(run, target, period):
        raise UsageError("E0712", f"`{target.title(run)}` is exogenous", help=help)

    candidates = sorted(_candidates(calibrated, run, target, period), key=lambda each: (each.standing, each.rivals))
    titles = list(dict.fromkeys(candidate.relation.title for candidate in candidates))
    if equation:
        candidates = _named(candidates, equation, run)
    if not candidates:
        raise _no_equation(target.title(run), equation, titles)
    best = candidates[0]
    row = layout.instances_of(best.relation.name).table.single(best.row)
    return Instance(run, target, period, best.relation, row), [
        title for title in titles if title != best.relation.title
    ]


def _is_endogenous(run: Run, target: DatedCell, period: int) -> bool:
    slot = period if run.layout.periods else 0
    return bool(closure.endogenous_mask(run, target.name)[slot, target.cell])


def _named(candidates: list[_CandidateInstance], equation: str, run: Run) -> list[_CandidateInstance]:
    """Those candidates that a text such as `goods[BRD]` names."""
    name, labels = parsed(equation)
    found = []
    for candidate in candidates:
        relation = candidate.relation
        table = run.layout.instances_of(relation.name).table
        if relation.title == name and candidate.row in rows_labelled(relation, table, labels):
            found.append(candidate)
    return found


def _no_equation(cell: str, equation: str | None, titles: list[str]) -> UsageError:
    headline = f"`{cell}` stands in no equation"
    if equation:
        headline += f" `{equation}`"
    help = "`cgelang show` lists its uses"
    if titles:
        help = f"it stands in {listing(titles, _MOST_EQUATIONS_NAMED)}"
    return UsageError("E0712", headline, help=help)


def _candidates(calibrated: CalibratedModel, run: Run, target: DatedCell, period: int) -> Iterator[_CandidateInstance]:
    """The instances that notice a nudge to the cell."""
    model = calibrated.model
    probe = Probe(context_at(run, period))
    nudged = target.nudged(run)
    for relation in model.relations:
        if relation.kind not in SOLVED_KINDS or all(ref.name != target.name for ref in refs(relation)):
            continue
        noticed = _noticed(probe, relation, run, nudged, period)
        roles = calibrated.engine.roles.get(relation.name, np.zeros(len(noticed.gap)))
        rows = np.flatnonzero(noticed.gap & (roles != Role.DROPPED))
        written = probe.written.relation[relation.name]
        for row in rows[:_MOST_INSTANCES].tolist():
            standing = _standing(model, written, target, bool(noticed.left[row]), bool(noticed.right[row]))
            yield _CandidateInstance(standing, len(rows), relation, row)


class _Noticed(NamedTuple):
    """For each instance of an equation: whether a nudge moves the gap between its sides, and each side."""

    gap: Mask
    left: Mask
    right: Mask


def _noticed(probe: Probe, relation: Relation, run: Run, nudged: Run, period: int) -> _Noticed:
    context = probe.builder.context
    table = run.layout.instances_of(relation.name).table
    context.point_at(run, period)
    gap = Instances(probe.builder, relation, table).gap
    terms = [gap, *gap.inputs]
    before = [per_row(term.value(), table.size) for term in terms]
    context.point_at(nudged, period)
    after = [per_row(term.value(), table.size) for term in terms]
    return _Noticed(*(new != old for new, old in zip(after, before, strict=True)))


def _standing(model: FlatModel, written: Relation, target: DatedCell, in_left: bool, in_right: bool) -> _Standing:
    left = written.gap.left
    right = written.gap.right
    stands_alone = (in_left and isinstance(left, ir.Ref)) or (in_right and isinstance(right, ir.Ref))
    if stands_alone and written.name == target.name:
        return _Standing.ITS_OWN_LET
    if stands_alone and in_left:
        return _Standing.ALONE_ON_THE_LEFT
    if stands_alone:
        return _Standing.ALONE_ON_THE_RIGHT
    if isinstance(left, ir.Ref) and left.name in model.movable:
        return _Standing.DEFINES_ANOTHER
    if in_left:
        return _Standing.WITHIN_THE_LEFT
    return _Standing.WITHIN_THE_RIGHT
