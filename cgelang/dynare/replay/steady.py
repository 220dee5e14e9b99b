"""The static model: whether some values are a steady state, and the steady state that Dynare's `steady` would find."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cgelang.dynare.reading import tree
from cgelang.dynare.reading.model import STEADY_STATE, ModModel
from cgelang.dynare.reading.tree import ModNode
from cgelang.dynare.replay.arithmetic import ENTRYWISE_FUNCTIONS, ENTRYWISE_OPERATORS
from cgelang.solver import Solver, SolverFailure
from cgelang.support.arrays import Floats

_STEP = 1e-30  # an imaginary step gives a derivative without any cancelling
_EXACT = 1e-10
_DYNARE_TOLERANCE = 6e-6  # `steady` leaves values as they are if no residual is larger
_NEGLIGIBLE = 1e-11  # a slope or a singular value, against its neighbours
_FLAT = 1e-9  # a singular value, against the largest, at a solution that is good to _EXACT
_MOVING = 1e-6  # a variable's part in a direction of length one
_FOR_UNUSABLE_ZEROS = (1.0, 0.5, 0.1)
_MOST_STEPS = 50
_LARGEST_DENSE = 3000  # equations
_STEP_LENGTHS = 0.5 ** np.arange(20)


def value_at(node: ModNode, values: Mapping[str, Any]) -> Any:
    """The value of a formula of the model, without its leads and lags."""
    match node:
        case tree.ModName(name):
            return values[name]
        case tree.ModNumber(value):
            return value
        case tree.ModChain(signs):
            total = value_at(node.parts[0], values)
            for sign, part in zip(signs, node.parts[1:], strict=True):
                total = ENTRYWISE_OPERATORS[sign](total, value_at(part, values))
            return total
        case tree.ModSigned("-"):
            return -value_at(node.parts[0], values)
        case tree.ModCall(name) if name != STEADY_STATE:
            return ENTRYWISE_FUNCTIONS[name](*(value_at(part, values) for part in node.parts))
    return value_at(node.parts[0], values)


class StaticModel:
    """The equations without leads and lags, as the solver takes them. `given` holds all that is not a variable."""

    pairs = None

    def __init__(self, model: ModModel, given: Mapping[str, float], origin: Mapping[str, float] | None = None) -> None:
        self._model = model
        self._given = dict(given)
        self._way = (origin or given, given)
        self._equations = [equation for equation in model.equations if not equation.is_dynamic]
        self.size = len(model.variables)
        self.scale = np.zeros(self.size)
        self._rows: list[int] = []
        self._columns: list[int] = []
        self._colours = np.zeros(0, dtype=int)

    def move(self, share: float, /) -> None:
        """Set the given values a share of the way from those of the origin."""
        first, last = self._way
        self._given = {name: first[name] + share * (last[name] - first[name]) for name in last}

    def residual(self, x: Floats, /) -> Floats:
        """Left side less right side."""
        left, right = np.array(self._sides(x), dtype=float).T
        with np.errstate(all="ignore"):
            return np.array(left - right)

    def holds_at(self, x: Floats) -> bool:
        """Whether the values are a steady state, to rounding."""
        left, right = np.array(self._sides(x), dtype=float).T
        return bool(np.isfinite(left).all() and np.allclose(left, right, rtol=_EXACT, atol=_EXACT * 1e-2))

    def jacobian(self, x: Floats, /) -> csr_array:
        """The slopes, in one pass: variables that share no equation take their step together."""
        if not self._colours.size:
            self._find_pattern()
        count = self._colours.max() + 1
        stepped = x[:, None] + 1j * _STEP * (self._colours[:, None] == np.arange(count))
        sides = np.zeros((2, self.size, count))
        for row, (left, right) in enumerate(self._sides(stepped)):
            sides[0, row], sides[1, row] = np.imag(left), np.imag(right)
        left, right = sides[:, self._rows, self._colours[self._columns]] / _STEP
        with np.errstate(all="ignore"):
            slopes = np.where(np.abs(left - right) < _NEGLIGIBLE * np.abs(left), 0.0, left - right)
        return csr_array((slopes, (self._rows, self._columns)), shape=(self.size, self.size))

    def _sides(self, x: Any) -> list[tuple[Any, Any]]:
        values = {**self._given, **dict(zip(self._model.variables, x, strict=True))}
        with np.errstate(all="ignore"):
            for name, local in self._model.locals.items():
                values[name] = value_at(local.right, values)
            return [(value_at(equation.left, values), value_at(equation.right, values)) for equation in self._equations]

    def _find_pattern(self) -> None:
        columns_of = {name: {column} for column, name in enumerate(self._model.variables)}

        def columns_in(*sides: ModNode) -> set[int]:
            names = (node.name for side in sides for node in side.walk() if isinstance(node, tree.ModName))
            return set().union(*(columns_of.get(name, ()) for name in names))

        for name, local in self._model.locals.items():
            columns_of[name] = columns_in(local.right)
        rows_of: list[list[int]] = [[] for _ in range(self.size)]
        for row, equation in enumerate(self._equations):
            for column in columns_in(equation.left, equation.right):
                self._rows.append(row)
                self._columns.append(column)
                rows_of[column].append(row)
        self._colours = np.zeros(self.size, dtype=int)
        in_row: list[set[int]] = [set() for _ in self._equations]
        for column, rows in enumerate(rows_of):
            taken = set().union(*(in_row[row] for row in rows))
            self._colours[column] = colour = min(set(range(len(taken) + 1)) - taken)
            for row in rows:
                in_row[row].add(colour)


def unique_steady_state(static: StaticModel, start: Floats, *, gradual: bool = False) -> Floats | None:
    """The steady state that is reached from some values, unless there is none, or it has others right beside it."""
    with suppress(SolverFailure):
        return Solver().solve(static, start, gradual=gradual).x
    return None


def steady_state(static: StaticModel, guess: Floats) -> tuple[Floats, Any] | None:
    """A steady state, and which of its values are arbitrary. None if none is found."""
    none_arbitrary = np.zeros(static.size, dtype=bool)
    if static.holds_at(guess):
        return guess, none_arbitrary
    guess = np.where(np.isfinite(guess), guess, 0.0)
    starts = [guess, *(np.where(guess == 0, filler, guess) for filler in _FOR_UNUSABLE_ZEROS)]
    for start in starts[: len(starts) if (guess == 0).any() else 1]:
        residual = static.residual(start)
        if not np.isfinite(residual).all():
            continue
        if (found := unique_steady_state(static, start)) is not None:
            return found, none_arbitrary
        if np.abs(residual).max() < _DYNARE_TOLERANCE:
            return start, none_arbitrary
        if static.size <= _LARGEST_DENSE and (found := _nearest_steady_state(static, start)) is not None:
            # A variable that drops out of the static model, like a price level, keeps its guess in Dynare too.
            keeps_guess = (abs(static.jacobian(found)).sum(axis=0) == 0) & (start == guess)
            return found, _free_to_move(static, found) & ~keeps_guess
    return None


def _nearest_steady_state(static: StaticModel, x: Floats) -> Floats | None:
    """Newton's method with the shortest step, for a unit root. What no equation depends on keeps its value."""
    for _ in range(_MOST_STEPS):
        if static.holds_at(x):
            return x
        residual, slopes = static.residual(x), static.jacobian(x).toarray()
        if not np.isfinite(slopes).all():
            return None
        step = np.linalg.lstsq(slopes, -residual, rcond=_NEGLIGIBLE)[0]
        trials = (x + length * step for length in _STEP_LENGTHS)
        with np.errstate(all="ignore"):
            gap = np.linalg.norm(residual)
            better = next((trial for trial in trials if np.linalg.norm(static.residual(trial)) < 0.999 * gap), None)
        if better is None:
            return None
        x = better
    return None


def _free_to_move(static: StaticModel, x: Floats) -> Any:
    """Which variables differ among the steady states beside this one."""
    _, sizes, directions = np.linalg.svd(np.nan_to_num(static.jacobian(x).toarray(), posinf=0, neginf=0))
    flat = directions[sizes <= _FLAT * sizes[0]]
    return np.abs(flat).max(axis=0, initial=0) > _MOVING
