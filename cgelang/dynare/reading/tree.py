"""The formulas of a `.mod` file, Dynare's and MATLAB's alike. `at` is an offset in the expanded text."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

COMPARISONS = ("==", "!=", "<", ">", "<=", ">=")


@dataclass(frozen=True)
class ModNode:
    """A formula, or a part of one."""

    parts: tuple[ModNode, ...] = field(default=(), kw_only=True)

    def walk(self) -> Iterator[ModNode]:
        """This node and all below it."""
        pending: list[ModNode] = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.parts))

    def with_parts(self, change: Callable[[ModNode], ModNode]) -> ModNode:
        """The same node, with a change made to each of its parts."""
        if not self.parts:
            return self
        return replace(self, parts=tuple(map(change, self.parts)))


@dataclass(frozen=True)
class ModNumber(ModNode):
    """A number."""

    value: float


@dataclass(frozen=True)
class ModText(ModNode):
    """A string, without its quotes."""

    text: str


@dataclass(frozen=True)
class ModName(ModNode):
    """A name. In an equation it may have a lead, or a lag, which is a negative `shift`."""

    name: str
    at: int
    shift: int = 0


@dataclass(frozen=True)
class ModCall(ModNode):
    """A name with brackets: a call, a subscript, or a lead or lag that is not yet known as one."""

    name: str
    at: int


@dataclass(frozen=True)
class ModChain(ModNode):
    """Operands of one precedence, taken from the left, with a sign between each two."""

    signs: tuple[str, ...]


@dataclass(frozen=True)
class ModSigned(ModNode):
    """An operand with `+`, `-` or `!` before it."""

    sign: str


class ModGroup(ModNode):
    """A formula in the user's own brackets."""


class ModRange(ModNode):
    """`first:last` or `first:step:last`."""


class ModColon(ModNode):
    """The subscript that means all."""


class ModTransposed(ModNode):
    """A matrix with `'` after it."""


class ModRow(ModNode):
    """Items side by side."""


class ModMatrix(ModNode):
    """Rows, one above the other."""
