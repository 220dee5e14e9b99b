"""Infers how each variable scales with the price level, from the equations alone.

At random points, an equation F is homogeneous if, for the degrees d of its variables, the sum of d x dF/dx is in
proportion to F. Each family thus puts linear conditions on the degrees; the numeraire's is one.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from cgelang.runtime.economy import Economy
from cgelang.runtime.equations import Equations, Instances
from cgelang.runtime.store import Frame, Run
from cgelang.runtime.tables import spread
from cgelang.runtime.terms import Term
from cgelang.semantics.model import VARIABLE_KINDS, Relation
from cgelang.semantics.walk import refs

_POINTS = 4
_SPREAD = 0.15
_STEP = 1e-5
_EXACT = 1e-6
_MOST_ROWS = 2000


class Inference(NamedTuple):
    """The degree of each symbol that has a definite one, if the `culprits` are set aside."""

    degrees: dict[str, float]
    culprits: list[Relation]


def infer(economy: Economy, woken: Mapping[str, np.ndarray]) -> Inference:
    """`woken` gives values to parameters that are zero, so that the terms which they multiply count."""
    model = economy.model
    numeraires = {change.cell.name for change in model.closure if change.kind == "numeraire"}
    freed = {change.cell.name for change in model.closure if change.kind == "free"}
    names = [s.name for s in model.symbols if s.kind in VARIABLE_KINDS or s.name in numeraires | freed]
    conditions = _conditions(economy, names, woken)
    anchor = np.array([name in numeraires for name in names])

    def without(culprits: list[int]) -> tuple[np.ndarray, np.ndarray] | None:
        return _solved([matrix for k, (_, matrix) in enumerate(conditions) if k not in culprits], anchor)

    culprits: list[int] = []
    if without([]) is None:
        culprits = _least_to_blame([matrix for _, matrix in conditions], [r for r, _ in conditions], anchor)
        for k in sorted(culprits, reverse=True):
            culprits = (
                [other for other in culprits if other != k] if without([o for o in culprits if o != k]) else culprits
            )
    degrees, definite = without(culprits) or (np.zeros(len(names)), anchor & False)
    found = {name: float(degree) for name, degree, sure in zip(names, degrees, definite, strict=True) if sure}
    return Inference(found, [conditions[k][0] for k in culprits])


def _conditions(
    economy: Economy, names: list[str], woken: Mapping[str, np.ndarray]
) -> list[tuple[Relation, np.ndarray]]:
    random = np.random.default_rng(0)
    run = economy.base.frozen(1)
    run.values.update(woken)
    benchmark = {name: run.get(name) for name in names}
    frame = Frame(run, "steady")
    families = Equations(
        frame, {name: marks & 2 for name, marks in economy.engine.roles.items()}, ("eq", "let")
    ).families
    samples: dict[tuple[int, int], list[np.ndarray]] = {}
    for _ in range(_POINTS):
        for name, values in benchmark.items():
            filler = 0.05 * (np.abs(values).max(initial=0.0) or 1.0)
            run.values[name] = np.where(values == 0, filler, values) * np.exp(
                _SPREAD * random.uniform(-1, 1, values.shape)
            )
        for k, family in enumerate(families):
            for side, gap in enumerate((family.gap, family.lower, family.upper)):
                if gap:
                    samples.setdefault((k, side), []).append(_slopes(run, family, gap, names))
    found: dict[int, list[np.ndarray]] = {}
    for (k, _), points in samples.items():
        found.setdefault(k, []).append(_projected(np.stack(points, axis=1)))
    return [(families[k].relation, _compressed(np.vstack(parts))) for k, parts in found.items()]


def _slopes(run: Run, family: Instances, gap: Term, names: list[str]) -> np.ndarray:
    """For some rows: x dF/dx by symbol, and last F itself."""
    size = family.table.size
    rows = np.unique(np.linspace(0, size - 1, min(size, _MOST_ROWS)).astype(int))
    found = np.zeros((len(rows), len(names) + 1))
    found[:, -1] = spread(gap.value(), size)[rows]
    used = {reference.name for reference in refs(family.relation) if reference.when.run == "now"}
    for column, name in enumerate(names):
        values = run.values[name]
        for sign in (1, -1) if name in used else ():
            run.values[name] = values * np.exp(sign * _STEP)
            found[:, column] += sign * spread(gap.value(), size)[rows] / (2 * _STEP)
        run.values[name] = values
    # The library holds the idle price of an empty nest where it is, which says nothing of the other cells of its name.
    if (span := family.relation.span) and span.source.library and not family.relation.inequality:
        found[np.count_nonzero(found[:, :-1], axis=1) == 1] = 0
    return found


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
