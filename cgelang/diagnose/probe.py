"""Evaluates parts of a model as the user wrote them, in one row of a run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cgelang.codegen.module import Build
from cgelang.compiler import compile_part, flat_model
from cgelang.errors import Span, number
from cgelang.ir import expressions as ir
from cgelang.ir.model import FlatModel, Relation
from cgelang.ir.walk import free_indices, walk
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.context import ReadContext

_WIDEST_TEXT = 70
_MOST_TERMS = 12


class Summand(NamedTuple):
    """A term of one side of an equation, which enters with `sign`."""

    side: str
    sign: int
    node: ir.Node


@lru_cache(maxsize=2)
def written_model(built: Build) -> FlatModel:
    """The model with its arithmetic as written. Its records stand in the same order as the compiled ones."""
    return flat_model(built)


def text_of(node: ir.Node, width: int = _WIDEST_TEXT) -> str:
    text = node.span.text if node.span else number(node.value) if isinstance(node, ir.Number) else "..."
    return text if len(text) <= width else text[: width - 3] + "..."


def same_place(a: Span | None, b: Span | None) -> bool:
    if a is None or b is None:
        return a is b
    return (a.source.name, a.start, a.end) == (b.source.name, b.start, b.end) and same_place(a.via, b.via)


class Probe:
    def __init__(self, context: ReadContext) -> None:
        self.context, self.layout = context, context.layout
        self.written = written_model(context.layout.build)
        self.builder = TermBuilder(context)

    def compiled(self, nodes: Sequence[ir.Node]) -> tuple[ir.Node, ...]:
        return compile_part(self.written, ir.Logic("and", tuple(nodes))).operands

    def arrays(self, nodes: Sequence[ir.Node], table: IndexTable) -> list[np.ndarray]:
        return [self.builder.values(node, table) for node in self.compiled(nodes)] if nodes else []

    def values(self, nodes: Sequence[ir.Node], row: IndexTable) -> list[float]:
        return [float(array[0]) for array in self.arrays(nodes, row)]

    def as_written(self, node: ir.Node, table: IndexTable) -> ir.Node | None:
        """The written form of a compiled expression."""

        def records(model: FlatModel) -> list[ir.Node]:
            return [*model.symbols, *model.relations, *model.changes, *model.flows]

        for compiled, written in zip(records(self.layout.model), records(self.written), strict=True):
            if any(part is node for part in walk(compiled)):
                matches = (p for p in walk(written) if p is not written and same_place(p.span, node.span))
                numbers = (
                    p for p in matches if isinstance(p, ir.Arithmetic | ir.Choice | ir.Reduce | ir.Ref | ir.Listed)
                )
                return next((p for p in numbers if set(free_indices(p)) <= set(table.indices)), None)
        return None

    def holds(self, condition: ir.Node, row: IndexTable) -> bool:
        return bool(self.builder.condition(self.compiled([condition])[0], row).all())

    def summands(self, relation: Relation, row: IndexTable) -> list[Summand]:
        """The terms of one instance, looking into the branch of an `if` that it takes."""

        def split(node: ir.Node, side: str, sign: int) -> Iterator[Summand]:
            if isinstance(node, ir.Arithmetic) and node.operator in ("+", "neg"):
                for operand in node.operands:
                    yield from split(operand, side, -sign if node.operator == "neg" else sign)
            elif isinstance(node, ir.Choice):
                yield from split(node.then if self.holds(node.condition, row) else node.otherwise, side, sign)
            elif node != ir.ZERO:
                yield Summand(side, sign, node)

        gap = self.written.relation[relation.name].gap
        return [*split(gap.left, "left", 1), *split(gap.right, "right", 1)]

    def term_lines(self, relation: Relation, row: IndexTable, most: int = _MOST_TERMS) -> list[str]:
        """A line for each term: its side, its text and its value."""
        summands = self.summands(relation, row)
        values = self.values([summand.node for summand in summands], row)
        largest = sorted(sorted(range(len(values)), key=lambda k: -abs(values[k]))[:most])
        texts = [("- " if summands[k].sign < 0 else "") + text_of(summands[k].node) for k in largest]
        width = max(map(len, texts), default=0)
        lines = [
            f"{summands[k].side:<5}  {text:<{width}}  {number(summands[k].sign * values[k]):>14}"
            for k, text in zip(largest, texts, strict=True)
        ]
        return lines + [f"and {len(values) - most} smaller terms"] * (len(values) > most)


def single(table: IndexTable, row: int) -> IndexTable:
    return table.pick(np.array([row]))
