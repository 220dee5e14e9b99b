"""Whether a change of the numeraire changes only the price level, and if not, which equation is at fault."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from cgelang.diagnose.check.degrees import SAME_DEGREE, Inference, infer
from cgelang.diagnose.probe import Probe, text_of
from cgelang.errors import CgeError, Diagnostic, Fault, listing, name_listing
from cgelang.ir.kinds import Kind
from cgelang.ir.model import FlatModel, Relation
from cgelang.ir.walk import refs
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.runs.closure import editable
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats

_FACTOR = 1.1
"""Prices are raised so much: far above the tolerance, and near enough for an easy solve."""
_ROOM = 1e-7
"""Of a cell's size: how closely two solutions of a sound model agree, with a wide margin."""
_FALLING = -0.5
"""A degree below this is minus one or less, as far as the inference can tell."""
_FEW = 0.3
"""A marginal utility of income falls with prices; if more than this share of all symbols do, something is amiss."""
_MOST_CULPRITS = 4
_MOST_TERMS = 5
_WIDEST_TERM = 50
_UNCHANGED = "stay as they are"


def faults(calibrated: CalibratedModel, nudged_zeros: Mapping[str, Floats]) -> list[Diagnostic]:
    """A message for each statement that breaks homogeneity."""
    inference = infer(calibrated, nudged_zeros)
    if not inference.culprits:
        return _hanging_on_money(calibrated.model, inference)
    used = {reference.name for reference in refs(*inference.culprits)}
    relevant = {name: values for name, values in nudged_zeros.items() if name in used}
    # The inference gives one degree to all cells of a name, so a solve must confirm what it suspects. One odd cell,
    # such as the idle price of an empty nest, can also spoil the degrees that the first solve is given.
    if _scales_by_degrees(calibrated, inference, relevant) or _scales_cell_by_cell(calibrated, relevant):
        return []
    # Of a block's equations the last shows the terms best: a nest's demands, rather than its cost.
    by_statement = {relation.span and relation.span.outermost: relation for relation in inference.culprits}
    culprits = list(by_statement.values())[:_MOST_CULPRITS]
    return [_at_fault(calibrated, inference, relation, nudged_zeros) for relation in culprits]


def _hanging_on_money(model: FlatModel, inference: Inference) -> list[Diagnostic]:
    """Equations can agree with each other and still make quantities fall with prices, by a fixed sum of money."""
    falling = [name for name, degree in inference.degrees.items() if degree < _FALLING]
    if len(falling) <= _FEW * len(inference.degrees):
        return []
    headline = f"the model is not homogeneous: {name_listing(falling)} would fall if all prices rose together"
    help = "if these are quantities, multiply the parameter that is an amount of money by a price"
    return [Diagnostic("E0601", headline, model.symbol[falling[0]].span, help=help)]


def _inflated(
    calibrated: CalibratedModel, nudged_zeros: Mapping[str, Floats], degrees: Mapping[str, float], factor: float
) -> Run:
    """The baseline, solved anew with each named symbol multiplied by `factor` to the power of its degree."""

    def inflate(run: Run) -> None:
        run.values.update(nudged_zeros)
        for name, degree in degrees.items():
            editable(run, name)[:] *= factor**degree

    return calibrated.evaluate(shocks=inflate, child="homogeneity")


def _unknown_names(calibrated: CalibratedModel) -> list[str]:
    return list(calibrated.solve().unknowns(1, calibrated.layout.horizon))


def _room(run: Run, name: str) -> Floats:
    return np.asarray(_ROOM * np.maximum(np.abs(run.by_period(name)), run.layout.noise(name)))


def _scales_by_degrees(calibrated: CalibratedModel, inference: Inference, nudged_zeros: Mapping[str, Floats]) -> bool:
    """Whether, at three price levels, each cell follows its whole degree, or some power or logarithm of the level."""
    degrees = {name: round(degree, 4) for name, degree in inference.degrees.items() if abs(degree) > SAME_DEGREE}
    try:
        runs = [_inflated(calibrated, nudged_zeros, degrees, _FACTOR**power) for power in range(3)]
    except (Fault, CgeError):
        return False
    for name in _unknown_names(calibrated):
        low, middle, high = (run.by_period(name) for run in runs)
        room = _room(runs[1], name)
        degree = inference.degrees.get(name)
        if degree is not None and abs(degree - round(degree)) < SAME_DEGREE:
            sound = np.abs(middle - low * _FACTOR ** round(degree)) <= room
        else:
            a_power = np.abs(low * high - middle**2) <= room * np.abs(middle)
            a_logarithm = np.abs(low - 2 * middle + high) <= room
            sound = a_power | a_logarithm
        if not sound.all():
            return False
    return True


def _scales_cell_by_cell(calibrated: CalibratedModel, nudged_zeros: Mapping[str, Floats]) -> bool:
    """Whether, when the numeraire alone is raised, each cell either stays or rises with it."""
    numeraires = {change.cell.name: 1 for change in calibrated.model.closure if change.kind is Kind.NUMERAIRE}
    try:
        before = _inflated(calibrated, nudged_zeros, numeraires, 1)
        after = _inflated(calibrated, nudged_zeros, numeraires, _FACTOR)
    except (Fault, CgeError):
        return False
    for name in _unknown_names(calibrated):
        old = before.by_period(name)
        new = after.by_period(name)
        if not (np.minimum(np.abs(new - old), np.abs(new - old * _FACTOR)) <= _room(after, name)).all():
            return False
    return True


def _term_notes(
    calibrated: CalibratedModel, inference: Inference, relation: Relation, nudged_zeros: Mapping[str, Floats]
) -> list[str]:
    """How the terms of an equation, and of its bounds, respond to the price level."""
    run = calibrated.base.frozen(1)
    run.values.update(nudged_zeros)
    probe = Probe(ReadContext(run, Mode.STEADY))
    row = calibrated.layout.instances_of(relation.name).table.single(0)
    terms = [summand.node for summand in probe.summands(relation, row)]
    if relation.kind is Kind.LET and relation.name not in inference.degrees:
        del terms[0]  # the `let` itself, whose degree is open
    written = probe.written.relation[relation.name]
    groups = [terms, *([gap.left, gap.right] for gap in (written.lower, written.upper) if gap)]
    values_before = [probe.values(group, row) for group in groups]
    run.values.update({name: run.values[name] * _FACTOR**degree for name, degree in inference.degrees.items()})
    notes = []
    for group, before in zip(groups, values_before, strict=True):
        by_behaviour = defaultdict(list)
        for term, old, new in zip(group, before, probe.values(group, row), strict=True):
            if old * new > 0:
                by_behaviour[_behaviour(new / old)].append(f"`{text_of(term, _WIDEST_TERM)}`")
        if by_behaviour.keys() - {_UNCHANGED}:
            for behaviour, texts in by_behaviour.items():
                notes.append(f"when all prices double, these terms {behaviour}: {listing(texts, _MOST_TERMS)}")
    return notes


def _behaviour(growth: float) -> str:
    """What becomes of a term when prices double, if it grew so much when they rose by _FACTOR."""
    power = round(float(np.log(growth) / np.log(_FACTOR)), 3)
    if power == 0:
        return _UNCHANGED
    if power == 1:
        return "double"
    return f"are multiplied by {2**power:.3g}"


def _at_fault(
    calibrated: CalibratedModel, inference: Inference, relation: Relation, nudged_zeros: Mapping[str, Floats]
) -> Diagnostic:
    notes = _term_notes(calibrated, inference, relation, nudged_zeros)
    others = [f"`{other.title}` ({other.span.outermost})" for other in inference.alternatives if other.span]
    if others:
        names = listing(others, _MOST_CULPRITS)
        notes.append(f"if this is right, the fault is in one that it disagrees with: {names}")
    if relation.kind is Kind.LET and not _feeds_back(calibrated.model, relation.name):
        headline = f"`{relation.title}` mixes money with amounts that stay fixed, so it depends on the numeraire"
        help = "nothing else uses it: if that is meant, declare it with `report`; if not, deflate or price its terms"
        return Diagnostic("W0604", headline, relation.span, notes=tuple(notes), help=help)
    headline = f"`{relation.title}` is not homogeneous in prices, so real results depend on the level of the numeraire"
    help = (
        "multiply each quantity by its price, and each amount of money that "
        "is a parameter by a price index or the exchange rate"
    )
    return Diagnostic("E0601", headline, relation.span, notes=tuple(notes), help=help)


def _feeds_back(model: FlatModel, name: str) -> bool:
    """Whether anything but its own equation uses a `let`."""
    users = [relation for relation in model.relations if relation.name != name]
    return any(reference.name == name for reference in refs(*users, *model.changes, *model.flows))
