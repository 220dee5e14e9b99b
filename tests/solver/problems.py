"""Small problems for the solver's tests, differentiated by the complex step."""

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver import Pairs


class Dense:
    """`function(x, share)` gives the residual."""

    def __init__(self, function, scale, pairs=None):
        self.function = function
        self.scale = np.abs(np.array(scale, dtype=float))
        self.size = self.scale.size
        self.pairs = None if pairs is None else Pairs(*(np.array(part) for part in pairs))
        self.share = 1.0

    def move(self, share):
        self.share = share

    def residual(self, x):
        with np.errstate(all="ignore"):
            return np.array(self.function(x, self.share), dtype=float)

    def jacobian(self, x):
        steps = 1e-40 * np.eye(self.size)
        dense = np.array([np.imag(self.function(x + 1j * step, self.share)) for step in steps]).T / 1e-40
        matrix = csr_array(np.ones(dense.shape))
        matrix.data[:] = dense.ravel()
        return matrix


class Linear:
    """matrix @ x = share * rhs."""

    def __init__(self, matrix, rhs, scale=None, pairs=None):
        self.matrix, self.rhs, self.pairs = csr_array(matrix), rhs, pairs
        self.size = matrix.shape[1]
        self.scale = np.ones(self.size) if scale is None else scale
        self.share = 1.0

    def move(self, share):
        self.share = share

    def residual(self, x):
        return self.matrix @ x - self.share * self.rhs

    def jacobian(self, x):
        return self.matrix.copy()


def exchange(goods=4, unit=1.0, shock=0.0, sigma=2.0, numeraire=True, imbalance=0.0, seed=0):
    """Two CES households trade endowments. Unknowns: prices, then incomes. Gives the problem and its benchmark."""
    rng = np.random.default_rng(seed)
    owned = unit * rng.uniform(1, 3, (2, goods))
    used = owned.sum(0) * (owned.sum(1) / owned.sum())[:, None]
    swap = 0.3 * unit * np.outer([1, -1], np.append([1, -1], np.zeros(goods - 2)))
    shares = (used + swap) / owned.sum(1)[:, None]
    change = (1 + shock) ** rng.uniform(-1, 1, owned.shape)

    def function(x, share):
        p, income, supply = x[:goods], x[goods:], owned * (1 + share * (change - 1))
        demand = shares * p**-sigma * (income / (shares @ p ** (1 - sigma)))[:, None]
        markets = demand.sum(0) - supply.sum(0) * (1 + imbalance)
        return np.concatenate([[p[0] - 1] if numeraire else markets[:1], markets[1:], income - supply @ p])

    start = np.append(np.ones(goods), owned.sum(1))
    return Dense(function, start), start


def transport(cheaper=1.0, limit=1000.0, before=(1.0, 1000.0)):
    """Dantzig's two plants and three markets, with elastic demand. Unknowns: shipments, plant and market prices."""
    capacity, demand = np.array([325.0, 575.0]), np.array([325.0, 300.0, 275.0])
    price, elasticity = np.array([1.225, 1.153, 1.126]), np.array([1.5, 1.2, 2.0])

    def function(v, share):
        x, w, p = v[:6].reshape(2, 3), v[6:8], v[8:]
        freight, limits = 0.09 * np.array([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]]), np.full((2, 3), 1000.0)
        freight[0, 1] *= before[0] + share * (cheaper - before[0])
        limits[0, 1] = before[1] + share * (limit - before[1])
        equations = (
            (w[:, None] + freight - p).ravel(),
            capacity - x.sum(1),
            x.sum(0) - demand * (price / p) ** elasticity,
        )
        return np.concatenate([*equations, v, (limits - x).ravel()])

    guess = np.append(np.full(6, 100.0), np.ones(5))
    return Dense(function, guess, (np.arange(11), np.arange(11, 22), np.append(np.arange(22, 28), [-1] * 5))), guess


def violation(problem, x):
    """The largest unscaled miss of any equation or complementarity condition."""
    r = problem.residual(x)
    misses = r[: problem.size].copy()
    for row, lower, upper in zip(*problem.pairs or (), strict=True):
        misses[row] = np.median([r[row], r[lower] if lower >= 0 else np.inf, -r[upper] if upper >= 0 else -np.inf])
    return np.abs(misses).max()
