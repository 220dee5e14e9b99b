"""Whether a change of the numeraire changes only the price level, and if not, which equation is at fault."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from cgelang.diagnose.check.degrees import Inference, infer
from cgelang.diagnose.probe import Probe, single, text_of
from cgelang.errors import CgeError, Diagnostic, Fault, listing
from cgelang.ir.model import FlatModel, Relation
from cgelang.ir.walk import refs
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.runs.closure import editable
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run

_FACTOR = 1.1
_MOST_CULPRITS = 4
_FEW = 0.3


def faults(calibrated: CalibratedModel, nudged_zeros: Mapping[str, np.ndarray]) -> list[Diagnostic]:
    inference = infer(calibrated, nudged_zeros)
    used = {reference.name for reference in refs(*inference.culprits)}
    falling = [name for name, degree in inference.degrees.items() if degree < -0.5]
    # A marginal utility of income falls with prices; when many things do, quantities hang on a sum of money.
    if not inference.culprits and len(falling) > _FEW * len(inference.degrees):
        headline = f"{listing(f'`{name}`' for name in falling)} would fall if all prices rose together"
        help = "if these are quantities, multiply the parameter that is an amount of money by a price"
        span = calibrated.model.symbol[falling[0]].span
        return [Diagnostic("E0601", f"the model is not homogeneous: {headline}", span, help=help)]
    # The inference gives one degree to all cells of a name, so a solve must confirm what it suspects.
    if not inference.culprits or _scales(calibrated, inference, {n: v for n, v in nudged_zeros.items() if n in used}):
        return []
    # One odd cell, such as the idle price of an empty nest, can also spoil the degrees that the solve was given.
    if _scales_cell_by_cell(calibrated, {n: v for n, v in nudged_zeros.items() if n in used}):
        return []
    # Of a block's equations the last shows the terms best: a nest's demands, rather than its cost.
    statements = {relation.span and relation.span.outermost: relation for relation in inference.culprits}
    return [
        _at_fault(calibrated, inference, relation, nudged_zeros)
        for relation in list(statements.values())[:_MOST_CULPRITS]
    ]


def _inflated(
    calibrated: CalibratedModel, nudged_zeros: Mapping[str, np.ndarray], degrees: Mapping[str, float], factor: float
) -> Run:
    """The baseline, solved anew with each named symbol multiplied by `factor` to the power of its degree."""

    def adjust(run: Run) -> None:
        run.values.update(nudged_zeros)
        for name, degree in degrees.items():
            editable(run, name)[:] *= factor**degree

    return calibrated.evaluate(shocks=adjust, child="homogeneity")


def _scales(calibrated: CalibratedModel, inference: Inference, nudged_zeros: Mapping[str, np.ndarray]) -> bool:
    baseline = calibrated.solve()
    degrees = {name: round(degree, 4) for name, degree in inference.degrees.items() if abs(degree) > 1e-3}
    try:
        runs = [_inflated(calibrated, nudged_zeros, degrees, _FACTOR**power) for power in range(3)]
    except (Fault, CgeError):
        return False
    for name in baseline.unknowns(1, calibrated.layout.horizon):
        a, b, c = (run.by_period(name) for run in runs)
        room = 1e-7 * np.maximum(np.abs(b), calibrated.layout.noise(name))
        if name in inference.degrees and abs(inference.degrees[name] - round(inference.degrees[name])) < 1e-3:
            sound = np.abs(b - a * _FACTOR ** round(inference.degrees[name])) <= room
        else:
            sound = (np.abs(a * c - b * b) <= room * np.abs(b)) | (np.abs(a - 2 * b + c) <= room)
        if not sound.all():
            return False
    return True


def _scales_cell_by_cell(calibrated: CalibratedModel, nudged_zeros: Mapping[str, np.ndarray]) -> bool:
    """Whether, when the numeraire alone is raised, each cell either stays or rises with it."""
    baseline = calibrated.solve()
    numeraires = {change.cell.name: 1 for change in calibrated.model.closure if change.kind == "numeraire"}
    try:
        before, after = (_inflated(calibrated, nudged_zeros, numeraires, factor) for factor in (1, _FACTOR))
    except (Fault, CgeError):
        return False
    for name in baseline.unknowns(1, calibrated.layout.horizon):
        a, b = before.by_period(name), after.by_period(name)
        room = 1e-7 * np.maximum(np.abs(b), calibrated.layout.noise(name))
        if not (np.minimum(np.abs(b - a), np.abs(b - a * _FACTOR)) <= room).all():
            return False
    return True


def _term_notes(
    calibrated: CalibratedModel, inference: Inference, relation: Relation, nudged_zeros: Mapping[str, np.ndarray]
) -> list[str]:
    """How the terms of an equation, and of its bounds, respond to the price level."""
    run = calibrated.base.frozen(1)
    run.values.update(nudged_zeros)
    probe, row = Probe(ReadContext(run, Mode.STEADY)), single(calibrated.layout.instances_of(relation.name).table, 0)
    written = probe.written.relation[relation.name]
    sides = [[summand.node for summand in probe.summands(relation, row)]]
    sides += [[gap.left, gap.right] for gap in (written.lower, written.upper) if gap]
    if relation.kind == "let" and relation.name not in inference.degrees:
        del sides[0][0]  # the `let` itself, whose degree is open
    before = [probe.values(terms, row) for terms in sides]
    run.values.update({name: run.values[name] * _FACTOR**degree for name, degree in inference.degrees.items()})
    notes: list[str] = []
    for terms, old in zip(sides, before, strict=True):
        groups: dict[str, list[str]] = {}
        for term, a, b in zip(terms, old, probe.values(terms, row), strict=True):
            if a * b > 0:
                groups.setdefault(_behaviour(b / a), []).append(f"`{text_of(term, 50)}`")
        if groups.keys() - {_behaviour(1.0)}:
            notes += [
                f"when all prices double, these terms {how}: {listing(group, 5)}" for how, group in groups.items()
            ]
    return notes


def _behaviour(growth: float) -> str:
    """What becomes of a term when prices double, if it grew so much when they rose by _FACTOR."""
    power = round(float(np.log(growth) / np.log(_FACTOR)), 3) + 0.0
    return {0.0: "stay as they are", 1.0: "double"}.get(power, f"are multiplied by {2**power:.3g}")


def _at_fault(
    calibrated: CalibratedModel, inference: Inference, relation: Relation, nudged_zeros: Mapping[str, np.ndarray]
) -> Diagnostic:
    notes = _term_notes(calibrated, inference, relation, nudged_zeros)
    if others := [f"`{r.title}` ({r.span.outermost})" for r in inference.alternatives if r.span]:
        notes.append(f"if this is right, the fault is in one that it disagrees with: {listing(others, 4)}")
    if relation.kind == "let" and not _feeds_back(calibrated.model, relation.name):
        headline = f"`{relation.title}` mixes money with amounts that stay fixed, so it depends on the numeraire"
        help = "nothing else uses it: if that is meant, declare it with `report`; if not, deflate or price its terms"
        return Diagnostic("W0604", headline, relation.span, "", tuple(notes), help)
    headline = f"`{relation.title}` is not homogeneous in prices, so real results depend on the level of the numeraire"
    help = (
        "multiply each quantity by its price, and each amount of money that "
        "is a parameter by a price index or the exchange rate"
    )
    return Diagnostic("E0601", headline, relation.span, "", tuple(notes), help)


def _feeds_back(model: FlatModel, name: str) -> bool:
    users = (relation for relation in model.relations if relation.name != name)
    return any(reference.name == name for reference in refs(*users, *model.changes, *model.flows))
