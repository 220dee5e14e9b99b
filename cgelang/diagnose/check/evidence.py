"""What each family of equations says about the degrees of its variables.

At random points, an equation F is homogeneous if, for the degrees d of its variables, the sum of d x dF/dx is in
proportion to F. Each family thus puts linear conditions on the degrees.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.ir.kinds import SOLVED_KINDS
from cgelang.ir.model import Change, Relation
from cgelang.ir.walk import refs
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.evaluation.terms import Term
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.runs.flows import Flows
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import TINY, Equations, Instances, Role
from cgelang.support.arrays import Floats

EXACT = 1e-6
"""Differences give slopes to about ten digits, so a condition weaker than this is noise."""
_POINTS = 4
"""One point goes into the equation's own degree, and the others test it."""
_SPREAD = 0.15
"""Points lie this far from the benchmark: off its unit prices, and still within the domain of most models."""
_FOR_ZERO = 0.05
"""A cell that is zero is sampled around this share of its symbol's largest, or its terms would not count."""
_STEP = 1e-5
"""For central differences, where rounding and curvature are about equal."""
_MOST_ROWS = 2000
"""The instances of a family say much the same, so a sample of them will do."""
_NO_VALUE = 1e-9
"""An equation whose gap is this small at every point is an identity, and has no degree of its own."""


class Evidence(NamedTuple):
    """For each of some relations, a matrix whose product with the degrees must be zero."""

    relations: list[Relation]
    conditions: list[Floats]
    flows: list[Floats]
    """For each flow, rows whose product with the degrees is one if it is an amount of money."""


def gather_evidence(calibrated: CalibratedModel, names: list[str], nudged_zeros: Mapping[str, Floats]) -> Evidence:
    """The conditions on the degrees of these symbols."""
    random = np.random.default_rng(0)
    run = calibrated.base.frozen(1)
    run.values.update(nudged_zeros)
    benchmark = {name: run.get(name) for name in names}
    context = ReadContext(run, Mode.STEADY)
    # A redundant equation must be homogeneous like any other.
    roles = {
        name: np.where(marks == Role.DROPPED, marks, Role.ACTIVE) for name, marks in calibrated.engine.roles.items()
    }
    families = Equations(context, roles, SOLVED_KINDS).families
    samples: dict[Term, list[Floats]] = defaultdict(list)
    for _ in range(_POINTS):
        run.values.update({name: _near(values, random) for name, values in benchmark.items()})
        for family in families:
            for gap in _gaps(family):
                slopes = _slopes(run, family.relation, family.table.size, gap, names)
                samples[gap].append(_without_idle_prices(family.relation, slopes))
    conditions = []
    for family in families:
        parts = [_projected(np.stack(samples[gap], axis=1)) for gap in _gaps(family)]
        conditions.append(_compressed(np.vstack(parts)))
    return Evidence([family.relation for family in families], conditions, _flow_degrees(context, names))


def _gaps(family: Instances) -> list[Term]:
    return [gap for gap in (family.gap, family.lower, family.upper) if gap]


def _near(values: Floats, random: np.random.Generator) -> Floats:
    """A random point near these values, with none at zero."""
    filler = _FOR_ZERO * (np.abs(values).max(initial=0.0) or 1.0)
    factors = np.exp(random.uniform(-_SPREAD, _SPREAD, values.shape))
    return np.asarray(np.where(values == 0, filler, values) * factors)


def _flow_degrees(context: ReadContext, names: list[str]) -> list[Floats]:
    """For each flow, its elasticities by symbol."""
    found = []
    for sam in Flows(context).sams:
        for flow in sam.flows:
            slopes = _slopes(context.run, flow.change, flow.table.size, flow.term, names)
            slopes = slopes[np.isfinite(slopes).all(axis=1) & (slopes[:, -1] != 0)]
            found.append(slopes[:, :-1] / slopes[:, -1:])
    return found


def _slopes(run: Run, statement: Relation | Change, size: int, term: Term, names: list[str]) -> Floats:
    """For some rows: x dF/dx by symbol, and last F itself."""
    rows = np.unique(np.linspace(0, size - 1, min(size, _MOST_ROWS)).astype(int))
    found = np.zeros((len(rows), len(names) + 1))
    found[:, -1] = per_row(term.value(), size)[rows]
    used = {reference.name for reference in refs(statement) if reference.when.run is ir.Reading.NOW}
    for column, name in enumerate(names):
        if name not in used:
            continue
        values = run.values[name]
        for sign in (1, -1):
            run.values[name] = values * np.exp(sign * _STEP)
            found[:, column] += sign * per_row(term.value(), size)[rows] / (2 * _STEP)
        run.values[name] = values
    return found


def _without_idle_prices(relation: Relation, slopes: Floats) -> Floats:
    """The library holds the price of an empty nest where it is, which says nothing of the other cells of its name."""
    if relation.span and relation.span.source.library and not relation.inequality:
        slopes[np.count_nonzero(slopes[:, :-1], axis=1) == 1] = 0
    return slopes


def _projected(samples: Floats) -> Floats:
    """From rows by points by symbols, the conditions that remain when each row may have any degree of its own."""
    samples = samples[np.isfinite(samples).all(axis=(1, 2))]
    samples = samples / np.maximum(np.abs(samples).max(axis=(1, 2), keepdims=True, initial=0.0), TINY)
    slopes = samples[..., :-1]
    values = samples[..., -1:]
    lengths = np.linalg.norm(values, axis=1, keepdims=True)
    direction = np.where(lengths > _NO_VALUE, values / np.maximum(lengths, TINY), 0.0)
    along = direction * (direction * slopes).sum(axis=1, keepdims=True)
    return np.asarray(slopes - along).reshape(-1, slopes.shape[2])


def _compressed(matrix: Floats) -> Floats:
    """The same conditions in as few rows as possible, none with more weight than one."""
    used = np.flatnonzero(matrix.any(axis=0))
    if not len(used):
        return matrix[:0]
    _, sizes, directions = np.linalg.svd(matrix[:, used], full_matrices=False)
    kept = sizes > EXACT
    found = np.zeros((int(kept.sum()), matrix.shape[1]))
    found[:, used] = np.minimum(sizes[kept, None], 1.0) * directions[kept]
    return found
