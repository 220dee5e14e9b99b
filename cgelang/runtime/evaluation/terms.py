"""Expressions bound to tables. A term has a value for each row of its table, or one scalar for all.

Wiring tells terms which cells are unknowns. `value(x)` then reads those from `x`, and `push` carries derivatives
down to them in reverse mode. `value()` reads everything from the run, whatever the wiring.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from cgelang.runtime.indexing.tables import IndexTable, per_row
from cgelang.runtime.state.context import ReadContext

if TYPE_CHECKING:
    from cgelang.runtime.evaluation.leaves import Wiring

Vector = np.ndarray | None
Reader = Callable[[np.ndarray], Any]
Touched = np.ndarray | None
"""The rows that depend on an unknown: a mask, one scalar for all rows, or None if there are none."""
_NUDGE = 1e-6
_REDUCERS: dict[str, tuple[np.ufunc, float]] = {
    "sum": (np.add, 0.0),
    "prod": (np.multiply, 1.0),
    "min": (np.minimum, np.inf),
    "max": (np.maximum, -np.inf),
}


class Sink(Protocol):
    def add(self, weights: Any, rows: np.ndarray | None, columns: np.ndarray, count: int, shifts: Any) -> None: ...


class Term:
    def value(self, x: Vector = None, keep: bool = False) -> Any:
        """`keep` prepares for one `push`."""
        raise NotImplementedError

    def reader(self, keep: bool) -> Reader:
        """`value` as a function of the unknowns alone, for as long as the wiring lasts."""
        return partial(self.value, keep=True) if keep else self.value

    def sized(self) -> tuple[Any, Any]:
        """The value, and the size of the largest term within it."""
        value = self.value()
        return value, np.abs(value)

    def gross(self, x: np.ndarray) -> Any:
        """The value as it would be if the terms of a sum could not cancel."""
        return np.abs(self.value(x))

    def wire(self, wiring: Wiring) -> Touched:
        return None

    def push(self, weights: Any, rows: np.ndarray | None, sink: Sink) -> None:
        """Hand on the derivative of the equation `rows` by this term. `rows` is None once the pattern is known."""


class Constant(Term):
    def __init__(self, values: Any, exact: bool = False) -> None:
        self.values = np.float64(values) if isinstance(values, float | int) else values
        self.exact = exact

    def value(self, x: Vector = None, keep: bool = False) -> Any:
        return self.values

    def sized(self) -> tuple[Any, Any]:
        return self.values, 0.0 if self.exact else np.abs(self.values)


class Held(Term):
    """A term without unknowns, computed once for each state of the exogenous values."""

    def __init__(self, term: Term, context: ReadContext) -> None:
        self.term, self.context = term, context
        self._version = -1

    def value(self, x: Vector = None, keep: bool = False) -> Any:
        if self._version != self.context.version:
            self._values, self._version = self.term.value(), self.context.version
        return self._values


def _either(a: Touched, b: Touched) -> Touched:
    if a is None or b is None:
        return b if a is None else a
    return a if not a.ndim else b if not b.ndim else a | b


class KernelTerm(Term):
    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Sequence[Term],
        partials: Callable[..., Any] | None = None,
        varying: Sequence[int] = (),
    ) -> None:
        self.function, self.inputs, self.partials, self.varying = function, inputs, partials, varying
        self._moving: list[tuple[int, Term]] = []
        self._readers: list[list[tuple[int, Reader]]] = []
        """The inputs that hold unknowns, by place: as they are read without `keep`, and with it."""
        self._slopes: Any = None
        self._version = -1

    def value(self, x: Vector = None, keep: bool = False) -> Any:
        if x is None:
            return self.function(*[term.value() for term in self.inputs])
        if self._version != self._frame.version:
            self._known = [term and term.value() for term in self._held]
            self._version = self._frame.version
        values = self._known.copy()
        for place, read in self._readers[keep]:
            values[place] = read(x)
        if keep and self.partials:
            self._slopes = self.partials(*values)
        return self.function(*values)

    def sized(self) -> tuple[Any, Any]:
        pairs = [term.sized() for term in self.inputs]
        values = [value for value, _ in pairs]
        result = self.function(*values)
        largest = np.abs(result)
        # A term's size shows in how far the result moves when one of its factors is nudged.
        for k, (value, size) in enumerate(pairs):
            moved = np.abs(self.function(*values[:k], value + _NUDGE * size, *values[k + 1 :]) - result) / _NUDGE
            largest = np.maximum(largest, np.where(np.isfinite(moved), moved, 0.0))
        return result, largest

    def wire(self, wiring: Wiring) -> Touched:
        masks = {k: mask for k in self.varying if (mask := self.inputs[k].wire(wiring)) is not None}
        self._moving = [(self.varying.index(k), self.inputs[k]) for k in masks]
        self._readers = [[(k, self.inputs[k].reader(keep)) for k in masks] for keep in (False, True)]
        self._held = [None if k in masks else term for k, term in enumerate(self.inputs)]
        self._frame, self._version = wiring.context, -1
        return reduce(_either, masks.values(), None)

    def push(self, weights: Any, rows: np.ndarray | None, sink: Sink) -> None:
        slopes, self._slopes = self._slopes, None
        plain = isinstance(weights, float | int) and weights == 1
        for k, term in self._moving:
            term.push(slopes[k] if plain else weights * slopes[k], rows, sink)


def difference(left: Term, right: Term) -> KernelTerm:
    return KernelTerm(operator.sub, (left, right), lambda a, b: (1.0, -1.0), (0, 1))


class Merge(Term):
    """Different terms in different rows, and 0 in the rest."""

    def __init__(self, size: int, parts: Sequence[tuple[np.ndarray, Term]]) -> None:
        self.size, self.parts = size, parts
        self._wired: list[Term] = []

    def _merged(self, values: Sequence[Any], kind: type = float) -> np.ndarray:
        merged: np.ndarray = np.zeros(self.size, kind)
        for (rows, _), part in zip(self.parts, values, strict=True):
            merged[rows] = part
        return merged

    def value(self, x: Vector = None, keep: bool = False) -> Any:
        if x is None:
            return self._merged([term.value() for _, term in self.parts])
        return self._merged([term.value(x, keep) for term in self._wired])

    def sized(self) -> tuple[Any, Any]:
        pairs = [term.sized() for _, term in self.parts]
        return self._merged([value for value, _ in pairs]), self._merged([size for _, size in pairs])

    def wire(self, wiring: Wiring) -> Touched:
        masks = [term.wire(wiring) for _, term in self.parts]
        terms = zip(self.parts, masks, strict=True)
        self._wired = [Held(term, wiring.context) if mask is None else term for (_, term), mask in terms]
        if all(mask is None for mask in masks):
            return None
        return self._merged([False if mask is None else mask for mask in masks], bool)

    def push(self, weights: Any, rows: np.ndarray | None, sink: Sink) -> None:
        for (chosen, _), term in zip(self.parts, self._wired, strict=True):
            term.push(weights[chosen] if np.ndim(weights) else weights, None if rows is None else rows[chosen], sink)


class Reduction(Term):
    """The rows of `inner` come in the order of the rows of `outer` that they belong to."""

    def __init__(self, kind: str, outer: IndexTable, inner: IndexTable, body: Term) -> None:
        self.kind, self.size, self.body, self.inner = kind, outer.size, body, inner
        self.owners = inner.rows_in(outer)
        bounds = self.owners.searchsorted(np.arange(self.size + 1, dtype=np.int32))
        filled = bounds[1:] > bounds[:-1]
        self._starts = bounds[:-1][filled].astype(np.intp)
        self._filled = None if len(self._starts) == self.size else filled
        self._slopes: Any = None

    def _reduced(self, reducer: np.ufunc, values: Any, empty: Any) -> np.ndarray:
        reduced = reducer.reduceat(per_row(values, self.inner.size), self._starts)
        if self._filled is None:
            return reduced
        whole = np.full(self.size, empty, reduced.dtype)
        whole[self._filled] = reduced
        return whole

    def _total(self, values: Any) -> np.ndarray:
        reducer, empty = _REDUCERS[self.kind]
        return self._reduced(reducer, values, empty)

    def value(self, x: Vector = None, keep: bool = False) -> Any:
        values = self.body.value(x, keep)
        total = self._total(values)
        if keep and self.kind != "sum":
            self._slopes = self._partials(per_row(values, self.inner.size), total)
        return total

    def gross(self, x: np.ndarray) -> Any:
        return self._total(np.abs(self.body.value(x)))

    def _partials(self, values: np.ndarray, total: np.ndarray) -> np.ndarray:
        if self.kind == "prod":
            zero = values == 0
            safe = np.where(zero, 1.0, values)
            other_zeros = self._reduced(np.add, zero * 1, 0)[self.owners] - zero
            return np.where(other_zeros > 0, 0.0, self._total(safe)[self.owners] / safe)
        ties = (values == total[self.owners]) * 1.0
        return ties / self._reduced(np.add, ties, 1.0)[self.owners]

    def sized(self) -> tuple[Any, Any]:
        values, sizes = self.body.sized()
        total = self._total(values)
        if self.kind != "sum":
            sizes = np.nan_to_num(sizes * np.abs(self._partials(per_row(values, self.inner.size), total)), posinf=0.0)
        return total, np.maximum(np.abs(total), self._reduced(np.maximum, sizes, 0.0))

    def wire(self, wiring: Wiring) -> Touched:
        touched = self.body.wire(wiring)
        if touched is None or (not touched.ndim and self._filled is None):
            return touched
        return self._reduced(np.logical_or, touched, False)

    def push(self, weights: Any, rows: np.ndarray | None, sink: Sink) -> None:
        weights = weights[self.owners] if np.ndim(weights) else weights
        if self.kind != "sum":
            weights, self._slopes = weights * self._slopes, None
        self.body.push(weights, None if rows is None else rows[self.owners], sink)
