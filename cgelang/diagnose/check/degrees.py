"""Infers how each variable scales with the price level, from the equations alone.

At random points, an equation F is homogeneous if, for the degrees d of its variables, the sum of d x dF/dx is in
proportion to F. Each family thus puts linear conditions on the degrees; the numeraire's is one.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from cgelang.errors import Span
from cgelang.ir.kinds import SOLVED_KINDS, VARIABLE_KINDS
from cgelang.ir.model import Change, Relation
from cgelang.ir.walk import refs
from cgelang.runtime.evaluation.terms import Term
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.runs.flows import Flows
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import Equations, Role

_POINTS = 4
_SPREAD = 0.15
_STEP = 1e-5
_EXACT = 1e-6
_MOST_ROWS = 2000


class Inference(NamedTuple):
    """The degree of each symbol that has a definite one, if the `culprits` are set aside.

    Setting aside any one of the `alternatives` instead would do as well.
    """

    degrees: dict[str, float]
    culprits: list[Relation]
    alternatives: list[Relation]


class _Evidence(NamedTuple):
    relations: list[Relation]
    conditions: list[np.ndarray]
    flows: list[np.ndarray]
    """For each flow, rows whose product with the degrees is one if it is an amount of money."""


def infer(calibrated: CalibratedModel, nudged_zeros: Mapping[str, np.ndarray]) -> Inference:
    """`woken` gives values to parameters that are zero, so that the terms which they multiply count."""
    model = calibrated.model
    numeraires = {change.cell.name for change in model.closure if change.kind == "numeraire"}
    freed = {change.cell.name for change in model.closure if change.kind == "free"}
    names = [s.name for s in model.symbols if s.kind in VARIABLE_KINDS or s.name in numeraires | freed]
    relations, conditions, flows = _evidence(calibrated, names, nudged_zeros)
    anchor = np.array([name in numeraires for name in names])

    def without(culprits: list[int]) -> tuple[np.ndarray, np.ndarray] | None:
        return _solved([matrix for k, matrix in enumerate(conditions) if k not in culprits], anchor)

    def oddness(culprits: list[int]) -> tuple[float, ...]:
        """How unlike an economy the rest is: all real, with flows that are not money, or with odd or open degrees."""
        if (solved := without(culprits)) is None:
            return (np.inf,)
        degrees = solved[0][solved[1]].round(3)
        real_flows = sum(bool((np.abs(rows @ solved[0] - 1) > 1e-3).any()) for rows in flows)
        return (degrees == 1).sum() < 2, real_flows, np.isin(degrees, (0, 1), invert=True).sum(), -len(degrees)

    culprits: list[int] = []
    alternatives: list[Relation] = []
    if without([]) is None:
        statements: dict[Span | None, list[int]] = {}
        for k, relation in enumerate(relations):
            statements.setdefault(relation.span and relation.span.outermost, []).append(k)
        ranked = sorted((oddness(group), len(group), group) for group in statements.values())
        best, _, culprits = ranked[0]
        if best[0]:  # no single statement explains it
            culprits = _least_to_blame(conditions, relations, anchor)
        else:
            alternatives = [relations[group[0]] for odd, _, group in ranked[1:] if odd[:3] == best[:3]]
        for k in sorted(culprits, reverse=True):
            others = [other for other in culprits if other != k]
            culprits = others if without(others) else culprits
    degrees, definite = without(culprits) or (np.zeros(len(names)), anchor & False)
    found = {name: float(degree) for name, degree, sure in zip(names, degrees, definite, strict=True) if sure}
    return Inference(found, [relations[k] for k in culprits], alternatives)


def _evidence(calibrated: CalibratedModel, names: list[str], nudged_zeros: Mapping[str, np.ndarray]) -> _Evidence:
    random = np.random.default_rng(0)
    run = calibrated.base.frozen(1)
    run.values.update(nudged_zeros)
    benchmark = {name: run.get(name) for name in names}
    context = ReadContext(run, Mode.STEADY)
    undropped = {name: marks & Role.DROPPED for name, marks in calibrated.engine.roles.items()}
    families = Equations(context, undropped, SOLVED_KINDS).families
    samples: dict[tuple[int, int], list[np.ndarray]] = {}
    for _ in range(_POINTS):
        for name, values in benchmark.items():
            filler = 0.05 * (np.abs(values).max(initial=0.0) or 1.0)
            run.values[name] = np.where(values == 0, filler, values) * np.exp(
                random.uniform(-_SPREAD, _SPREAD, values.shape)
            )
        for k, family in enumerate(families):
            for side, gap in enumerate((family.gap, family.lower, family.upper)):
                if gap:
                    slopes = _slopes(run, family.relation, family.table.size, gap, names)
                    samples.setdefault((k, side), []).append(_without_idle_prices(family.relation, slopes))
    found: dict[int, list[np.ndarray]] = {}
    for (k, _), points in samples.items():
        found.setdefault(k, []).append(_projected(np.stack(points, axis=1)))
    flows = []
    for flow in (flow for bound in Flows(context).sams for flow in bound.flows):
        slopes = _slopes(run, flow.change, flow.table.size, flow.term, names)
        slopes = slopes[np.isfinite(slopes).all(axis=1) & (slopes[:, -1] != 0)]
        flows.append(slopes[:, :-1] / slopes[:, -1:])
    return _Evidence(
        [families[k].relation for k in found], [_compressed(np.vstack(parts)) for parts in found.values()], flows
    )


def _slopes(run: Run, statement: Relation | Change, size: int, term: Term, names: list[str]) -> np.ndarray:
    """For some rows: x dF/dx by symbol, and last F itself."""
    rows = np.unique(np.linspace(0, size - 1, min(size, _MOST_ROWS)).astype(int))
    found = np.zeros((len(rows), len(names) + 1))
    found[:, -1] = per_row(term.value(), size)[rows]
    used = {reference.name for reference in refs(statement) if reference.when.run == "now"}
    for column, name in enumerate(names):
        values = run.values[name]
        for sign in (1, -1) if name in used else ():
            run.values[name] = values * np.exp(sign * _STEP)
            found[:, column] += sign * per_row(term.value(), size)[rows] / (2 * _STEP)
        run.values[name] = values
    return found


def _without_idle_prices(relation: Relation, slopes: np.ndarray) -> np.ndarray:
    """The library holds the price of an empty nest where it is, which says nothing of the other cells of its name."""
    if relation.span and relation.span.source.library and not relation.inequality:
        slopes[np.count_nonzero(slopes[:, :-1], axis=1) == 1] = 0
    return slopes


def _projected(samples: np.ndarray) -> np.ndarray:
    """From rows by points by symbols, the conditions that remain when each row may have any degree of its own."""
    samples = samples[np.isfinite(samples).all(axis=(1, 2))]
    samples = samples / np.maximum(np.abs(samples).max(axis=(1, 2), keepdims=True, initial=0.0), 1e-300)
    slopes, values = samples[..., :-1], samples[..., -1:]
    lengths = np.linalg.norm(values, axis=1, keepdims=True)
    unit = np.where(lengths > 1e-9, values / np.maximum(lengths, 1e-300), 0.0)
    return (slopes - unit * (unit * slopes).sum(axis=1, keepdims=True)).reshape(-1, slopes.shape[2])


def _compressed(matrix: np.ndarray) -> np.ndarray:
    used = np.flatnonzero(matrix.any(axis=0))
    if not len(used):
        return matrix[:0]
    _, sizes, directions = np.linalg.svd(matrix[:, used], full_matrices=False)
    kept = sizes > _EXACT
    found = np.zeros((int(kept.sum()), matrix.shape[1]))
    found[:, used] = np.minimum(sizes[kept, None], 1.0) * directions[kept]
    return found


def _solved(matrices: list[np.ndarray], anchor: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Degrees that meet all conditions, and which of them are definite; None if there are none."""
    whole = np.vstack([*matrices, np.zeros((len(anchor), len(anchor)))])
    free, wanted = whole[:, ~anchor], -whole[:, anchor].sum(axis=1)
    left, sizes, right = np.linalg.svd(free, full_matrices=False)
    rank = int((sizes > _EXACT).sum())
    degrees, definite = anchor * 1.0, anchor.copy()
    degrees[~anchor] = right[:rank].T @ (left[:, :rank].T @ wanted / sizes[:rank])
    definite[~anchor] = np.abs(right[rank:]).max(axis=0, initial=0.0) < 1e-4
    return (degrees, definite) if np.abs(whole @ degrees).max(initial=0.0) < 10 * _EXACT else None


def _least_to_blame(matrices: list[np.ndarray], relations: list[Relation], anchor: np.ndarray) -> list[int]:
    """The families that the least breach of the conditions falls on.

    Breaking the library's equations, or those that hold the numeraire, costs more: else all would be found real.
    """
    rows = np.vstack([matrix / np.linalg.norm(matrix, axis=1, keepdims=True) for matrix in matrices])
    owners = np.repeat(np.arange(len(matrices)), [len(matrix) for matrix in matrices])
    trusted = np.array([bool(r.span and r.span.source.library) for r in relations])
    anchored = np.array([matrix[:, anchor].any() for matrix in matrices])
    weights = (1 + 3 * trusted + 2.5 * anchored)[owners]
    best: list[int] | None = None
    for _ in range(3):
        slack = np.eye(len(rows))
        bounds = [(1, 1) if fixed else (None, None) for fixed in anchor] + [(0, None)] * (2 * len(rows))
        costs = np.concatenate([np.zeros(len(anchor)), weights, weights])
        solution = linprog(costs, A_eq=np.hstack([rows, slack, -slack]), b_eq=np.zeros(len(rows)), bounds=bounds).x
        if solution is None:
            break
        breach = np.bincount(owners, np.abs(rows @ solution[: len(anchor)]), len(matrices))
        blamed = np.flatnonzero(breach > 1e-5).tolist()
        best = blamed if best is None or len(blamed) < len(best) else best
        weights = weights / (0.1 + breach[owners])
    return best or []
