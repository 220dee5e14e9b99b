"""Making each account's receipts equal its payments, while zeros stay zero and no cell changes sign.

Both methods minimise the cross-entropy sum(|a| * (z log z - z + 1)) of the ratios z = new / old. At the
optimum z = exp(sign(a) * (u[row] - u[column])), and Newton's method finds u. RAS is the case in which rows and
columns have multipliers of their own and given totals; with negative cells it is known as GRAS.
"""

from dataclasses import replace

import numpy as np

from cgelang.data.grid.labels import quoted
from cgelang.data.grid.options import bad_option
from cgelang.data.grid.types import Sam
from cgelang.data.sam.accounts import one_sided
from cgelang.errors import ModelError, listing, number, plural

BALANCE_METHODS = ("cross_entropy", "ras")

_NEGLIGIBLE = 1e-3  # the share of all flows that may vanish because nothing leads back from them
_CONVERGED = 1e-13


def balance(sam: Sam, method: str = "cross_entropy") -> Sam:
    """The nearest balanced SAM. Its last guess says what was changed."""
    if method not in BALANCE_METHODS:
        raise bad_option("balance", method, 'write balance="cross_entropy" or balance="ras"')
    size = len(sam.accounts)
    rows, columns = np.nonzero(sam.values)
    cells = sam.values[rows, columns]
    stranded = _stranded(rows, columns, cells, size)
    remarks = []
    if stranded.any():
        _refuse_large_losses(sam, rows[stranded], columns[stranded], cells[stranded])
        names = (
            f"[{sam.accounts[r]}, {sam.accounts[c]}]" for r, c in zip(rows[stranded], columns[stranded], strict=True)
        )
        remarks.append(f"set {listing(names, 3)} to zero, since no flow leads back")
        rows, columns, cells = rows[~stranded], columns[~stranded], cells[~stranded]
    scaled = None
    if method == "ras":
        totals = (np.bincount(rows, cells, size) + np.bincount(columns, cells, size)) / 2
        totals[(np.bincount(rows, minlength=size) == 0) | (np.bincount(columns, minlength=size) == 0)] = 0
        scaled = _scale(rows, columns + size, cells, np.concatenate([totals, -totals]), steps=25)
        if scaled is None:
            remarks.append("no scaling reaches the means of row and column totals, so cross-entropy chose the totals")
    if scaled is None:
        scaled = _scale(rows, columns, cells, np.zeros(size), steps=200)
    if scaled is None:
        raise ModelError(
            "E0224",
            f"balancing {sam.source} does not converge",
            help="look for cells in the wrong units; `cgelang sam` lists the largest gaps",
        )
    values = np.zeros_like(sam.values, float)
    values[rows, columns] = scaled
    row, column = divmod(int(np.abs(values - sam.values).argmax()), size)
    summary = (
        f"{sam.source}: balanced by {'RAS' if method == 'ras' else 'cross-entropy'}; the largest change is "
        f"[{sam.accounts[row]}, {sam.accounts[column]}], "
        f"{number(sam.values[row, column])} to {number(values[row, column])}"
    )
    adjusted = float(np.abs(values - sam.values).sum() / max(np.abs(sam.values).sum(), 1e-300))
    return replace(sam, values=values, guesses=(*sam.guesses, "; ".join([summary, *remarks])), adjusted=adjusted)


def _components(tails: np.ndarray, heads: np.ndarray, size: int, connection: str) -> np.ndarray:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(size, size)).tocsr()
    return connected_components(graph, connection=connection)[1]


def _stranded(rows: np.ndarray, columns: np.ndarray, cells: np.ndarray, size: int) -> np.ndarray:
    """The cells on no circuit of payments, which are zero in any balanced SAM. A negative cell flows backwards."""
    circuit = _components(np.where(cells > 0, columns, rows), np.where(cells > 0, rows, columns), size, "strong")
    return circuit[rows] != circuit[columns]


def _refuse_large_losses(sam: Sam, rows: np.ndarray, columns: np.ndarray, cells: np.ndarray) -> None:
    if np.abs(cells).sum() <= _NEGLIGIBLE * np.abs(sam.values).sum():
        return
    receives, pays = sam.values.any(axis=1), sam.values.any(axis=0)
    only_rows, only_columns = (
        [sam.accounts[k] for k in np.flatnonzero(m)] for m in (receives & ~pays, pays & ~receives)
    )
    if only_rows and only_columns:
        raise one_sided(sam.source, only_rows[0], True, only_columns)
    largest = np.abs(cells).argmax()
    row, column = quoted([sam.accounts[rows[largest]], sam.accounts[columns[largest]]])
    raise ModelError(
        "E0224",
        f"{sam.source} cannot be balanced while its zeros and signs are kept",
        notes=[
            f"row {row}, column {column} is {number(cells[largest])}, but no chain of payments leads back",
            f"{plural(len(cells), 'cell')} would have to vanish",
        ],
        help="enter the missing payment, or merge the account into another with aggregate=",
    )


def _scale(rows: np.ndarray, columns: np.ndarray, cells: np.ndarray, net: np.ndarray, steps: int) -> np.ndarray | None:
    """Cells scaled so that each node receives `net` more than it pays, or None if there are none."""
    from scipy.linalg import LinAlgError, cho_factor, cho_solve

    size, signs = len(net), np.sign(cells)
    moves = rows != columns
    part = _components(rows, columns, size, "weak")
    for _ in range(steps):
        flows = np.where(moves, cells, 0.0)
        gap = np.bincount(rows, flows, size) - np.bincount(columns, flows, size) - net
        gross = np.bincount(rows, np.abs(flows), size) + np.bincount(columns, np.abs(flows), size)
        if (np.abs(gap) <= _CONVERGED * gross).all():
            return cells
        # Only differences of multipliers matter, so the largest node of each connected part stays put.
        order = np.argsort(-gross, kind="stable")
        free = np.delete(order, np.unique(part[order], return_index=True)[1])
        if (np.abs(gap[free]) <= _CONVERGED * gross[free]).all():
            return cells if (np.abs(gap) <= 1e3 * _CONVERGED * gross).all() else None
        weights = np.zeros((size, size))
        weights[rows, columns] = np.abs(flows)
        root = np.sqrt(gross[free])
        hessian = -(weights + weights.T)[np.ix_(free, free)] / root / root[:, None]
        np.fill_diagonal(hessian, 1 + 1e-14)
        step = np.zeros(size)
        try:
            step[free] = -cho_solve(cho_factor(hessian, overwrite_a=True), gap[free] / root) / root
        except (LinAlgError, ValueError):
            return None
        change = signs * (step[rows] - step[columns])
        # A step that changes no cell by more than a factor of e always lowers the dual objective.
        cells = cells * np.exp(change / max(1.0, np.abs(change).max()))
    return None
