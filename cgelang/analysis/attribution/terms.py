"""Splits the change in a variable by the terms of its equation, as they are written."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cgelang.analysis.attribution.instances import ChangePart, Instance, context_at
from cgelang.diagnose.probe import Probe, text_of
from cgelang.ir import expressions as ir
from cgelang.ir.model import Relation, Symbol
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.run import Run


class _SignedTerm(NamedTuple):
    sign: int
    node: ir.Node


def by_term(instance: Instance) -> list[ChangePart] | None:
    """The change in each term, with sums opened label by label. None unless the variable is a term on its own."""
    after = _term_values(instance, instance.run)
    before = _term_values(instance, instance.run.reference)
    if after is None or before is None:
        return None
    parts = []
    for title in after | before:
        new = after.get(title, 0.0)
        old = before.get(title, 0.0)
        if new or old:
            parts.append(ChangePart(title, new - old, new, old))
    return parts


def _term_values(instance: Instance, run: Run) -> dict[str, float] | None:
    """The terms that add up to the variable in a run, by title."""
    probe = Probe(context_at(run, instance.period))
    terms: list[_SignedTerm] | None
    if isinstance(instance.family, Symbol):
        terms = [_SignedTerm(1, probe.written.formula(probe.written.symbol[instance.target.name]))]
    else:
        terms = _solved_for_target(instance, instance.family, probe, run)
    if terms is None:
        return None
    values: dict[str, float] = defaultdict(float)
    for sign, node in terms:
        for title, value in _opened(probe, node, sign, instance.row, instance.row):
            values[title] += value
    return values


def _solved_for_target(instance: Instance, relation: Relation, probe: Probe, run: Run) -> list[_SignedTerm] | None:
    """The other terms of an equation, with the signs that they have once the variable stands alone on its side."""
    target = instance.target
    terms = []
    for summand in probe.summands(relation, instance.row):
        sign = summand.sign if summand.side == "right" else -summand.sign
        terms.append(_SignedTerm(sign, summand.node))
    nudged = Probe(context_at(target.nudged(run), instance.period))

    def is_target(node: ir.Node) -> bool:
        """Another cell or period of the same symbol does not notice the nudge."""
        if not isinstance(node, ir.Ref) or node.name != target.name:
            return False
        return nudged.values([node], instance.row) != probe.values([node], instance.row)

    own_terms = [term for term in terms if is_target(term.node)]
    if len(own_terms) != 1:
        return None
    (own,) = own_terms
    return [_SignedTerm(-own.sign * term.sign, term.node) for term in terms if term.node is not own.node]


def _opened(probe: Probe, node: ir.Node, sign: int, table: IndexTable, row: IndexTable) -> Iterator[tuple[str, float]]:
    """The title and the value of each innermost term of an expression, over a table within the instance's `row`."""
    if not table.size or node == ir.ZERO:
        return
    match node:
        case ir.Arithmetic(operator="+"):
            for operand in node.operands:
                yield from _opened(probe, operand, sign, table, row)
        case ir.Arithmetic(operator="neg"):
            yield from _opened(probe, node.operands[0], -sign, table, row)
        case ir.Choice():
            (condition,) = probe.compiled([node.condition])
            holds = per_row(probe.builder.condition(condition, table), table.size)
            yield from _opened(probe, node.then, sign, table.where(holds), row)
            yield from _opened(probe, node.otherwise, sign, table.where(~holds), row)
        case ir.Reduce(operator="sum"):
            (domain,) = probe.compiled([node.domain])
            assert isinstance(domain, ir.Domain)
            yield from _opened(probe, node.body, sign, probe.builder.domain(domain, table), row)
        case _:
            yield from _each_row(probe, node, sign, table, row)


def _each_row(
    probe: Probe, node: ir.Node, sign: int, table: IndexTable, row: IndexTable
) -> Iterator[tuple[str, float]]:
    text = text_of(node)
    if sign < 0:
        text = f"- {text}"
    (values,) = probe.arrays([node], table)
    for number, value in enumerate(values.tolist()):
        summed = {index: label for index, label in table.labels(number).items() if index not in row.indices}
        title = text
        if summed:
            title += " for " + ", ".join(f"{_as_written(index)} = {label}" for index, label in summed.items())
        yield title, sign * value


def _as_written(index: str) -> str:
    """An index without the mark that keeps it apart from others of its name."""
    return index.partition("'")[0]
