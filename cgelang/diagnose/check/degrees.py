"""Infers how each variable scales with the price level, from the equations alone. The numeraire's degree is one."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from cgelang.diagnose.check.evidence import EXACT, Evidence, gather_evidence
from cgelang.errors import Span
from cgelang.ir.kinds import VARIABLE_KINDS, Kind
from cgelang.ir.model import Relation
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.support.arrays import Floats, Mask

SAME_DEGREE = 1e-3
"""Degrees that differ by less are the same. Real ones are whole numbers, or simple shares."""
_DEFINITE = 1e-4
"""A degree is definite if no direction that the conditions leave open moves it by more."""
_BREACHED = 1e-5
"""Ten times the noise in a condition."""
_LIBRARY_WEIGHT = 3.0
_NUMERAIRE_WEIGHT = 2.5
"""Extra costs of blaming the library's equations, or those that hold the numeraire: else all would be found real."""
_REWEIGHTINGS = 3
_SOFTENING = 0.1
"""Each reweighting makes a breach cheaper where there is one already, by at most a factor of one over this."""


class Inference(NamedTuple):
    """The degree of each symbol that has a definite one, if the `culprits` are set aside.

    Setting aside any one of the `alternatives` instead would do as well.
    """

    degrees: dict[str, float]
    culprits: list[Relation]
    alternatives: list[Relation]


class _Degrees(NamedTuple):
    """Degrees that meet some conditions, and which of them are definite."""

    values: Floats
    definite: Mask


class _Oddness(NamedTuple):
    """How unlike an economy a model is once some statement is set aside. Less is likelier."""

    impossible: bool
    all_real: bool = False
    flows_not_money: int = 0
    odd_degrees: int = 0
    open_degrees: int = 0

    def as_likely_as(self, other: "_Oddness") -> bool:
        return self._replace(open_degrees=0) == other._replace(open_degrees=0)


def infer(calibrated: CalibratedModel, nudged_zeros: Mapping[str, Floats]) -> Inference:
    """`nudged_zeros` gives values to parameters that are zero, so that the terms which they multiply count."""
    model = calibrated.model
    numeraires = {change.cell.name for change in model.closure if change.kind is Kind.NUMERAIRE}
    freed = {change.cell.name for change in model.closure if change.kind is Kind.FREE}
    names = [s.name for s in model.symbols if s.kind in VARIABLE_KINDS or s.name in numeraires | freed]
    evidence = gather_evidence(calibrated, names, nudged_zeros)
    anchor = np.array([name in numeraires for name in names])
    culprits: list[int] = []
    alternatives: list[Relation] = []
    if _degrees_without(evidence, anchor, []) is None:
        culprits, alternatives = _suspects(evidence, anchor)
        for candidate in sorted(culprits, reverse=True):
            others = [other for other in culprits if other != candidate]
            if _degrees_without(evidence, anchor, others):
                culprits = others
    found = {}
    degrees = _degrees_without(evidence, anchor, culprits)
    if degrees:
        found = {names[position]: float(degrees.values[position]) for position in np.flatnonzero(degrees.definite)}
    return Inference(found, [evidence.relations[number] for number in culprits], alternatives)


def _suspects(evidence: Evidence, anchor: Mask) -> tuple[list[int], list[Relation]]:
    """The numbers of the relations to set aside, and a relation of each other statement that would do as well."""
    statements: dict[Span | None, list[int]] = defaultdict(list)
    for number, relation in enumerate(evidence.relations):
        statements[relation.span.outermost if relation.span else None].append(number)
    ranked = sorted((_oddness(evidence, anchor, group), len(group), group) for group in statements.values())
    best, _, culprits = ranked[0]
    if best.impossible or best.all_real:  # no single statement explains it
        return _least_to_blame(evidence, anchor), []
    rivals = [group for oddness, _, group in ranked[1:] if oddness.as_likely_as(best)]
    return culprits, [evidence.relations[group[0]] for group in rivals]


def _oddness(evidence: Evidence, anchor: Mask, set_aside: list[int]) -> _Oddness:
    degrees = _degrees_without(evidence, anchor, set_aside)
    if degrees is None:
        return _Oddness(impossible=True)
    definite = degrees.values[degrees.definite].round(3)
    not_money = [(np.abs(rows @ degrees.values - 1) > SAME_DEGREE).any() for rows in evidence.flows]
    return _Oddness(
        impossible=False,
        all_real=bool((definite == 1).sum() <= 1),
        flows_not_money=int(sum(not_money)),
        odd_degrees=int(np.isin(definite, (0, 1), invert=True).sum()),
        open_degrees=len(anchor) - len(definite),
    )


def _degrees_without(evidence: Evidence, anchor: Mask, set_aside: list[int]) -> _Degrees | None:
    """Degrees that meet the conditions of all relations but some, and are one at `anchor`; None if there are none."""
    kept = [matrix for number, matrix in enumerate(evidence.conditions) if number not in set_aside]
    # Rows of zeros make the matrix tall, so that the decomposition gives every open direction.
    whole = np.vstack([*kept, np.zeros((len(anchor), len(anchor)))])
    wanted = -whole[:, anchor].sum(axis=1)
    left, sizes, right = np.linalg.svd(whole[:, ~anchor], full_matrices=False)
    rank = int((sizes > EXACT).sum())
    values = anchor * 1.0
    values[~anchor] = right[:rank].T @ (left[:, :rank].T @ wanted / sizes[:rank])
    if np.abs(whole @ values).max(initial=0.0) >= _BREACHED:
        return None
    definite = anchor.copy()
    definite[~anchor] = np.abs(right[rank:]).max(axis=0, initial=0.0) < _DEFINITE
    return _Degrees(values, definite)


def _least_to_blame(evidence: Evidence, anchor: Mask) -> list[int]:
    """The families that the least breach of the conditions falls on, by a linear programme that is reweighted."""
    matrices = evidence.conditions
    rows = np.vstack([matrix / np.linalg.norm(matrix, axis=1, keepdims=True) for matrix in matrices])
    owners = np.repeat(np.arange(len(matrices)), [len(matrix) for matrix in matrices])
    of_library = np.array([bool(relation.span and relation.span.source.library) for relation in evidence.relations])
    with_numeraire = np.array([matrix[:, anchor].any() for matrix in matrices])
    weights = (1 + _LIBRARY_WEIGHT * of_library + _NUMERAIRE_WEIGHT * with_numeraire)[owners]
    attempts = []
    for _ in range(_REWEIGHTINGS):
        degrees = _cheapest_degrees(rows, weights, anchor)
        if degrees is None:
            break
        breach = np.bincount(owners, np.abs(rows @ degrees), len(matrices))
        attempts.append(np.flatnonzero(breach > _BREACHED).tolist())
        weights = weights / (_SOFTENING + breach[owners])
    return min(attempts, key=len, default=[])


def _cheapest_degrees(rows: Floats, weights: Floats, anchor: Mask) -> Floats | None:
    """The degrees with the least weighted sum of breaches, each of which is a slack above or below zero."""
    slack = np.eye(len(rows))
    bounds: list[tuple[int | None, int | None]] = [(1, 1) if fixed else (None, None) for fixed in anchor]
    bounds += [(0, None) for _ in range(2 * len(rows))]
    costs = np.concatenate([np.zeros(len(anchor)), weights, weights])
    solution = linprog(costs, A_eq=np.hstack([rows, slack, -slack]), b_eq=np.zeros(len(rows)), bounds=bounds).x
    if solution is None:
        return None
    return np.asarray(solution[: len(anchor)])
