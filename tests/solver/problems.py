"""Small problems for the solver's tests, differentiated by the complex step."""

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver import Pairs

COMPLEX_STEP = 1e-40  # nothing is subtracted, so the step can be small enough to leave no error


class Dense:
    """A problem whose residual is `function(x, share)`. `pairs` holds the rows of F and of the lower and upper gaps."""

    def __init__(self, function, scale, pairs=None):
        self.function = function
        self.scale = np.abs(np.array(scale, dtype=float))
        self.size = self.scale.size
        self.pairs = None
        if pairs is not None:
            self.pairs = Pairs(*map(np.array, pairs))
        self.share = 1.0

    def move(self, share):
        """Apply this share of the shock."""
        self.share = share

    def residual(self, x):
        """The function's values."""
        with np.errstate(all="ignore"):
            return np.array(self.function(x, self.share), dtype=float)

    def jacobian(self, x):
        """The derivative, with its zeros stored, so that the pattern never changes."""
        steps = COMPLEX_STEP * np.eye(self.size)
        columns = [np.imag(self.function(x + 1j * step, self.share)) for step in steps]
        dense = np.array(columns).T / COMPLEX_STEP
        matrix = csr_array(np.ones(dense.shape))
        matrix.data[:] = dense.ravel()
        return matrix


class Linear:
    """The problem matrix @ x = share * rhs."""

    def __init__(self, matrix, rhs, scale=None, pairs=None):
        self.matrix = csr_array(matrix)
        self.rhs = rhs
        self.pairs = pairs
        self.size = matrix.shape[1]
        self.scale = scale
        if scale is None:
            self.scale = np.ones(self.size)
        self.share = 1.0

    def move(self, share):
        """Apply this share of the right side."""
        self.share = share

    def residual(self, x):
        """The left side less the right."""
        return self.matrix @ x - self.share * self.rhs

    def jacobian(self, x):
        """The matrix."""
        return self.matrix.copy()


def exchange(goods=4, unit=1.0, shock=0.0, sigma=2.0, numeraire=True, imbalance=0.0, seed=0):
    """Two CES households trade endowments. Unknowns: prices, then incomes. Gives the problem and its benchmark."""
    random = np.random.default_rng(seed)
    owned = unit * random.uniform(1, 3, (2, goods))
    incomes = owned.sum(axis=1)
    used = owned.sum(axis=0) * (incomes / owned.sum())[:, None]
    swap = 0.3 * unit * np.outer([1, -1], np.append([1, -1], np.zeros(goods - 2)))  # so that their tastes differ
    shares = (used + swap) / incomes[:, None]
    change = (1 + shock) ** random.uniform(-1, 1, owned.shape)

    def function(x, share):
        prices = x[:goods]
        income = x[goods:]
        supply = owned * (1 + share * (change - 1))
        demand = shares * prices**-sigma * (income / (shares @ prices ** (1 - sigma)))[:, None]
        markets = demand.sum(axis=0) - supply.sum(axis=0) * (1 + imbalance)
        if numeraire:
            markets[0] = prices[0] - 1
        return np.concatenate([markets, income - supply @ prices])

    start = np.append(np.ones(goods), incomes)
    return Dense(function, start), start


def transport(cheaper=1.0, limit=1000.0, before=(1.0, 1000.0)):
    """Dantzig's two plants and three markets, with elastic demand. Gives the problem and a guess.

    The unknowns are shipments, plant prices and market prices. The shock takes one route's freight factor and limit
    from `before` to `cheaper` and `limit`.
    """
    capacity = np.array([325.0, 575.0])
    demand = np.array([325.0, 300.0, 275.0])
    base_prices = np.array([1.225, 1.153, 1.126])
    elasticity = np.array([1.5, 1.2, 2.0])
    factor_before, limit_before = before

    def function(x, share):
        shipments = x[:6].reshape(2, 3)
        plant_prices = x[6:8]
        market_prices = x[8:]
        freight = 0.09 * np.array([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]])
        freight[0, 1] *= factor_before + share * (cheaper - factor_before)
        limits = np.full((2, 3), 1000.0)
        limits[0, 1] = limit_before + share * (limit - limit_before)
        losses = plant_prices[:, None] + freight - market_prices
        spare_capacity = capacity - shipments.sum(axis=1)
        excess_supply = shipments.sum(axis=0) - demand * (base_prices / market_prices) ** elasticity
        return np.concatenate([losses.ravel(), spare_capacity, excess_supply, x, (limits - shipments).ravel()])

    guess = np.append(np.full(6, 100.0), np.ones(5))
    upper_gaps = np.append(np.arange(22, 28), [-1] * 5)  # prices have no upper bound
    return Dense(function, guess, (np.arange(11), np.arange(11, 22), upper_gaps)), guess


def violation(problem, x):
    """The largest unscaled miss of any equation or complementarity condition."""
    r = np.append(problem.residual(x), np.inf)  # row -1, which stands for no bound, is an infinite gap
    misses = r[: problem.size].copy()
    if problem.pairs is not None:
        for row, lower, upper in zip(*problem.pairs, strict=True):
            misses[row] = np.median([r[row], r[lower], -r[upper]])
    return np.abs(misses).max()
