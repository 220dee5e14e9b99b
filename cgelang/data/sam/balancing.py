"""Making each account's receipts equal its payments, while zeros stay zero and no cell changes sign.

Both methods minimise the cross-entropy sum(|a| * (z log z - z + 1)) of the ratios z = new / old. At the
optimum z = exp(sign(a) * (u[row] - u[column])), and Newton's method finds u. RAS is the case in which rows and
columns have multipliers of their own and given totals; with negative cells it is known as GRAS.
"""

from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import quote
from cgelang.data.grid.options import bad_option
from cgelang.data.grid.types import Sam
from cgelang.data.sam.accounts import one_sided
from cgelang.errors import ModelError, listing, number, plural
from cgelang.support.arrays import Floats, Ints, Mask


class BalanceMethod(StrEnum):
    """A way to balance, by the word that `balance=` takes."""

    CROSS_ENTROPY = "cross_entropy"
    RAS = "ras"


BALANCE_METHODS = tuple(method.value for method in BalanceMethod)
"""The words that `balance=` takes."""

_METHOD_NAMES = {BalanceMethod.CROSS_ENTROPY: "cross-entropy", BalanceMethod.RAS: "RAS"}
# The share of all flows that may vanish because nothing leads back from them. More is a payment that was left out.
_NEGLIGIBLE = 1e-3
_STRANDED_SHOWN = 3  # so that the note stays on one line
# A gap of this share of an account's flows is the rounding of their sum.
_CONVERGED = 1e-13
# The account that stays put collects the rounding of all the others.
_CONVERGED_AT_ANCHOR = 1e3 * _CONVERGED
# Keeps the Hessian positive definite where two groups of accounts barely trade.
_RIDGE = 1e-14
# RAS may have no solution, and cross-entropy stands ready, so it is given up early.
_RAS_STEPS = 25
# Cross-entropy has one, but a step changes a cell by a factor of e at most, and cells may be in the wrong units.
_CROSS_ENTROPY_STEPS = 200
# A floor for the total of a SAM that is all zeros.
_LEAST_TOTAL = 1e-300


class _Payments(NamedTuple):
    """The nonzero cells of a matrix. Each goes from the node of its column to that of its row."""

    rows: Ints
    columns: Ints
    amounts: Floats

    def only(self, chosen: Mask) -> "_Payments":
        return _Payments(self.rows[chosen], self.columns[chosen], self.amounts[chosen])


def balance(sam: Sam, method: str = "cross_entropy") -> Sam:
    """The nearest balanced SAM. Its last guess says what was changed."""
    if method not in BALANCE_METHODS:
        raise bad_option("balance", method, 'write balance="cross_entropy" or balance="ras"')
    chosen = BalanceMethod(method)
    size = len(sam.accounts)
    rows, columns = np.nonzero(sam.values)
    payments = _Payments(rows, columns, sam.values[rows, columns])
    remarks = []
    stranded = _stranded(payments, size)
    if stranded.any():
        remarks.append(_excuse_losses(sam, payments.only(stranded)))
        payments = payments.only(~stranded)

    scaled = None
    if chosen is BalanceMethod.RAS:
        scaled = _scale_to_mean_totals(payments, size)
        if scaled is None:
            remarks.append("no scaling reaches the means of row and column totals, so cross-entropy chose the totals")
    if scaled is None:
        scaled = _scale(payments, np.zeros(size), _CROSS_ENTROPY_STEPS)
    if scaled is None:
        raise ModelError(
            "E0224",
            f"balancing {sam.source} does not converge",
            help="look for cells in the wrong units; `cgelang sam` lists the largest gaps",
        )
    values = np.zeros_like(sam.values, float)
    values[payments.rows, payments.columns] = scaled
    return _with_balanced_values(sam, values, chosen, remarks)


def _with_balanced_values(sam: Sam, values: Floats, method: BalanceMethod, remarks: list[str]) -> Sam:
    """The SAM with new values, and a note of how they differ."""
    changes = np.abs(values - sam.values)
    row, column = divmod(int(changes.argmax()), len(sam.accounts))
    summary = (
        f"{sam.source}: balanced by {_METHOD_NAMES[method]}; the largest change is {_cell_name(sam, row, column)}, "
        f"{number(sam.values[row, column])} to {number(values[row, column])}"
    )
    note = "; ".join([summary, *remarks])
    adjusted = float(changes.sum() / max(np.abs(sam.values).sum(), _LEAST_TOTAL))
    return replace(sam, values=values, guesses=(*sam.guesses, note), adjusted=adjusted)


def _cell_name(sam: Sam, row: int, column: int) -> str:
    return f"[{sam.accounts[row]}, {sam.accounts[column]}]"


def _components(tails: Ints, heads: Ints, size: int, connection: str) -> Ints:
    """The component of each node in the graph with these edges."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(size, size)).tocsr()
    component_of: Ints = connected_components(graph, connection=connection)[1]
    return component_of


def _stranded(payments: _Payments, size: int) -> Mask:
    """The cells on no circuit of payments, which are zero in any balanced SAM. A negative cell flows backwards."""
    rows, columns, amounts = payments
    payers = np.where(amounts > 0, columns, rows)
    receivers = np.where(amounts > 0, rows, columns)
    circuit_of = _components(payers, receivers, size, "strong")
    stranded: Mask = circuit_of[rows] != circuit_of[columns]
    return stranded


def _excuse_losses(sam: Sam, lost: _Payments) -> str:
    """The remark that these cells are set to zero. Refuses the SAM if they are more than a trifle."""
    if np.abs(lost.amounts).sum() <= _NEGLIGIBLE * np.abs(sam.values).sum():
        names = [_cell_name(sam, row, column) for row, column in zip(lost.rows, lost.columns, strict=True)]
        return f"set {listing(names, _STRANDED_SHOWN)} to zero, since no flow leads back"
    receives = sam.values.any(axis=1)
    pays = sam.values.any(axis=0)
    only_rows = [sam.accounts[k] for k in np.flatnonzero(receives & ~pays)]
    only_columns = [sam.accounts[k] for k in np.flatnonzero(pays & ~receives)]
    if only_rows and only_columns:
        raise one_sided(sam.source, only_rows[0], has_row=True, partners=only_columns)
    largest = np.abs(lost.amounts).argmax()
    row = quote(sam.accounts[lost.rows[largest]])
    column = quote(sam.accounts[lost.columns[largest]])
    raise ModelError(
        "E0224",
        f"{sam.source} cannot be balanced while its zeros and signs are kept",
        notes=[
            f"row {row}, column {column} is {number(lost.amounts[largest])}, but no chain of payments leads back",
            f"{plural(len(lost.amounts), 'cell')} would have to vanish",
        ],
        help="enter the missing payment, or merge the account into another with aggregate=",
    )


def _scale_to_mean_totals(payments: _Payments, size: int) -> Floats | None:
    """RAS: each row and each column is a node of its own, whose total must be the mean of its account's two."""
    rows, columns, amounts = payments
    totals = (np.bincount(rows, amounts, size) + np.bincount(columns, amounts, size)) / 2
    lacks_a_side = (np.bincount(rows, minlength=size) == 0) | (np.bincount(columns, minlength=size) == 0)
    totals[lacks_a_side] = 0
    return _scale(_Payments(rows, columns + size, amounts), np.concatenate([totals, -totals]), _RAS_STEPS)


def _scale(payments: _Payments, net: Floats, steps: int) -> Floats | None:
    """The amounts scaled so that each node receives `net` more than it pays, or None if they cannot be."""
    rows, columns, amounts = payments
    size = len(net)
    signs = np.sign(amounts)
    between_nodes = rows != columns
    part_of = _components(rows, columns, size, "weak")
    for _ in range(steps):
        flows = np.where(between_nodes, amounts, 0.0)
        gap = np.bincount(rows, flows, size) - np.bincount(columns, flows, size) - net
        gross = np.bincount(rows, np.abs(flows), size) + np.bincount(columns, np.abs(flows), size)
        # Only differences of multipliers matter, so the largest node of each connected part stays put.
        largest_first = np.argsort(-gross, kind="stable")
        _, anchors = np.unique(part_of[largest_first], return_index=True)
        free = np.delete(largest_first, anchors)
        if (np.abs(gap[free]) <= _CONVERGED * gross[free]).all():
            if (np.abs(gap) <= _CONVERGED_AT_ANCHOR * gross).all():
                return amounts
            return None
        step = _newton_step(_Payments(rows, columns, flows), gap, gross, free)
        if step is None:
            return None
        change = signs * (step[rows] - step[columns])
        # A step that changes no cell by more than a factor of e always lowers the dual objective.
        amounts = amounts * np.exp(change / max(1.0, np.abs(change).max()))
    return None


def _newton_step(flows: _Payments, gap: Floats, gross: Floats, free: Ints) -> Floats | None:
    """The change in the free nodes' multipliers that would close their gaps, or None if it cannot be found."""
    from scipy.linalg import LinAlgError, cho_factor, cho_solve

    size = len(gap)
    weights = np.zeros((size, size))
    weights[flows.rows, flows.columns] = np.abs(flows.amounts)
    # The Hessian is the Laplacian of the flows, here scaled to a unit diagonal.
    root = np.sqrt(gross[free])
    hessian = -(weights + weights.T)[np.ix_(free, free)] / root / root[:, None]
    np.fill_diagonal(hessian, 1 + _RIDGE)
    step = np.zeros(size)
    try:
        step[free] = -cho_solve(cho_factor(hessian, overwrite_a=True), gap[free] / root) / root
    except (LinAlgError, ValueError):
        return None
    return step
