"""Evaluates parts of a model as the user wrote them, in one row of a run."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from cgelang.codegen.module import Build
from cgelang.compiler import compile_part, flat_model
from cgelang.errors import Span, number
from cgelang.ir import expressions as ir
from cgelang.ir.model import FlatModel, Relation
from cgelang.ir.walk import free_indices, walk
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.context import ReadContext
from cgelang.support.arrays import Floats

_WIDEST_TEXT = 70
_MOST_TERMS = 12
_NUMBER_NODES = (ir.Arithmetic, ir.Choice, ir.Reduce, ir.Sorted, ir.Ref, ir.Listed)


class EquationSide(StrEnum):
    """A side of an equation."""

    LEFT = "left"
    RIGHT = "right"


class Summand(NamedTuple):
    """A term of one side of an equation, which enters with `sign`."""

    side: EquationSide
    sign: int
    node: ir.Node


@lru_cache(maxsize=2)
def written_model(built: Build) -> FlatModel:
    """The model with its arithmetic as written. Its records stand in the same order as the compiled ones."""
    return flat_model(built)


def text_of(node: ir.Node, width: int = _WIDEST_TEXT) -> str:
    """What the user wrote for a node, cut to `width`."""
    text = "..."
    if node.span:
        text = node.span.text
    elif isinstance(node, ir.Number):
        text = number(node.value)
    if len(text) > width:
        return text[: width - 3] + "..."
    return text


def _same_place(one: Span | None, other: Span | None) -> bool:
    if one is None or other is None:
        return one is other
    same_text = (one.source.name, one.start, one.end) == (other.source.name, other.start, other.end)
    return same_text and _same_place(one.via, other.via)


def _records(model: FlatModel) -> list[ir.Node]:
    return [*model.symbols, *model.relations, *model.changes, *model.flows, *model.scenarios]


class Probe:
    """Compiles written expressions on demand, and evaluates them in a context. A `row` is a table with one row."""

    def __init__(self, context: ReadContext) -> None:
        self.context = context
        self.layout = context.layout
        self.written = written_model(context.layout.build)
        self.builder = TermBuilder(context)

    def compiled(self, nodes: Sequence[ir.Node]) -> tuple[ir.Node, ...]:
        """Some written nodes, compiled together."""
        return compile_part(self.written, ir.Logic("and", tuple(nodes))).operands

    def arrays(self, nodes: Sequence[ir.Node], table: IndexTable) -> list[Floats]:
        """The value of each written node in every row of a table."""
        if not nodes:
            return []
        return [self.builder.values(node, table) for node in self.compiled(nodes)]

    def values(self, nodes: Sequence[ir.Node], row: IndexTable) -> list[float]:
        """The value of each written node in one row."""
        return [float(array[0]) for array in self.arrays(nodes, row)]

    def holds(self, condition: ir.Node, row: IndexTable) -> bool:
        """Whether a written condition holds in one row."""
        (compiled,) = self.compiled([condition])
        return bool(self.builder.condition(compiled, row).all())

    def branch(self, choice: ir.Choice, row: IndexTable) -> ir.Node:
        """The branch of an `if` that one row takes."""
        if self.holds(choice.condition, row):
            return choice.then
        return choice.otherwise

    def terms_of(self, reduction: ir.Reduce, table: IndexTable) -> IndexTable:
        """The rows that a written reduction runs over."""
        return self.builder.domain(compile_part(self.written, reduction.domain), table)

    def as_written(self, node: ir.Node, table: IndexTable) -> ir.Node | None:
        """The written form of a compiled expression, if it can be evaluated in this table."""
        for compiled, written in zip(_records(self.layout.model), _records(self.written), strict=True):
            if not any(part is node for part in walk(compiled)):
                continue
            for part in walk(written):
                is_it = isinstance(part, _NUMBER_NODES) and _same_place(part.span, node.span)
                if is_it and set(free_indices(part)) <= set(table.indices):
                    return part
            return None
        return None

    def summands(self, relation: Relation, row: IndexTable) -> list[Summand]:
        """The terms of one instance, looking into the branch of an `if` that it takes."""
        gap = self.written.relation[relation.name].gap
        left = self._split(gap.left, EquationSide.LEFT, 1, row)
        right = self._split(gap.right, EquationSide.RIGHT, 1, row)
        return [*left, *right]

    def _split(self, node: ir.Node, side: EquationSide, sign: int, row: IndexTable) -> Iterator[Summand]:
        match node:
            case ir.Arithmetic(operator="+"):
                for operand in node.operands:
                    yield from self._split(operand, side, sign, row)
            case ir.Arithmetic(operator="neg"):
                yield from self._split(node.operands[0], side, -sign, row)
            case ir.Choice():
                yield from self._split(self.branch(node, row), side, sign, row)
            case _ if node != ir.ZERO:
                yield Summand(side, sign, node)

    def term_lines(self, relation: Relation, row: IndexTable, most: int = _MOST_TERMS) -> list[str]:
        """A line for each of the largest terms, in the order written: its side, its text and its value."""
        summands = self.summands(relation, row)
        values = self.values([summand.node for summand in summands], row)
        largest_first = sorted(range(len(values)), key=lambda position: -abs(values[position]))
        cells = []
        for position in sorted(largest_first[:most]):
            side, sign, node = summands[position]
            text = text_of(node)
            if sign < 0:
                text = f"- {text}"
            cells.append((side, text, number(sign * values[position])))
        width = max((len(text) for _, text, _ in cells), default=0)
        lines = [f"{side:<5}  {text:<{width}}  {value:>14}" for side, text, value in cells]
        if len(values) > most:
            lines.append(f"and {len(values) - most} smaller terms")
        return lines
