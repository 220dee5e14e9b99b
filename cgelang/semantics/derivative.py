"""`diff`: the partial derivative by one cell, written as an expression of the model.

The result holds sums and conditions of its own, so it is formed here, before families are cut into kernels.
"""

from dataclasses import replace

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.ir.arithmetic import add, over, times
from cgelang.ir.builtins import slope
from cgelang.ir.walk import free_indices, rebuild, refs
from cgelang.semantics.rewrite import Conditions, all_of
from cgelang.semantics.sorting import without_sorting


def derivative(expression: ir.Node, cell: ir.Ref, span: Span) -> ir.Node:
    """The derivative of an expression by one cell. `span` is the place of the `diff`."""
    expression = without_sorting(expression)
    bound = set(free_indices(expression, cell))
    terms = []
    for reference in dict.fromkeys(refs(expression)):
        matches = _where_it_names(reference, cell)
        if matches is None:
            continue
        try:
            terms.append(_by_reference(expression, reference, matches, bound))
        except ModelError as error:
            raise error.at(span) from None
    if not terms:
        raise ModelError(
            "E0117",
            f"this derivative is always zero: the expression does not hold `{cell.name}`",
            span,
            notes=["`diff` treats a `let` as a variable of its own, and does not look inside it"],
            help="write the function with `func`, or spell it out",
        )
    return _placed(add(*terms), span)


def _where_it_names(reference: ir.Ref, cell: ir.Ref) -> Conditions | None:
    """The conditions under which a written reference names the cell; None if it never does."""
    if reference.name != cell.name or reference.when.run != cell.when.run or reference.when.at != cell.when.at:
        return None
    matches: list[ir.Node] = []
    for written, wanted in zip(reference.subscripts, cell.subscripts, strict=True):
        if written != wanted:
            matches.append(ir.Same(written, wanted))
    written_shift = reference.when.shift or ir.ZERO
    wanted_shift = cell.when.shift or ir.ZERO
    if written_shift != wanted_shift:
        if isinstance(written_shift, ir.Number) and isinstance(wanted_shift, ir.Number):
            return None
        matches.append(ir.Compare("==", written_shift, wanted_shift))
    return tuple(matches)


def _split(matches: Conditions, bound: set[str]) -> tuple[Conditions, Conditions]:
    """The conditions that can be tested with the indices bound so far, and those that must wait."""
    ready = tuple(match for match in matches if bound.issuperset(free_indices(match)))
    waiting = tuple(match for match in matches if match not in ready)
    return ready, waiting


def _by_reference(node: ir.Node, reference: ir.Ref, matches: Conditions, bound: set[str]) -> ir.Node:
    """The derivative by one written reference, in the rows where `matches` hold."""
    if reference not in refs(node):
        return ir.ZERO
    ready, waiting = _split(matches, bound)
    if ready:
        return ir.Choice(all_of(ready), _by_reference(node, reference, waiting, bound), ir.ZERO)

    def inner(part: ir.Node) -> ir.Node:
        return _by_reference(part, reference, matches, bound)

    match node:
        case ir.Ref() if node == reference:
            return ir.ONE
        case ir.Choice():
            return replace(node, then=inner(node.then), otherwise=inner(node.otherwise))
        case ir.Listed():
            return replace(node, values=tuple(inner(value) for value in node.values))
        case ir.Reduce():
            return _of_reduction(node, reference, matches, bound)
        case ir.Arithmetic():
            return _chain_rule(node, [inner(operand) for operand in node.operands])
    return ir.ZERO


def _chain_rule(node: ir.Arithmetic, inner_slopes: list[ir.Node]) -> ir.Node:
    """The derivative of some arithmetic, from those of its operands."""
    terms = []
    for position, inner_slope in enumerate(inner_slopes):
        if inner_slope != ir.ZERO:
            terms.append(times(slope(node, position), inner_slope))
    return add(*terms)


def _of_reduction(node: ir.Reduce, reference: ir.Ref, matches: Conditions, bound: set[str]) -> ir.Node:
    """The derivative of a sum or a product. Only the rows that name the cell are run over."""
    if node.operator in ("min", "max"):
        help = "use `min(a, b)` or `max(a, b)`, or state the condition with `perp`"
        raise ModelError("E0117", f"`diff` cannot differentiate `{node.operator}` over a set", help=help)
    bound = bound | {binder.index for binder in node.domain.binders}
    ready, waiting = _split(matches, bound)
    body_slope = _by_reference(node.body, reference, waiting, bound)
    domain = replace(node.domain, conditions=node.domain.conditions + ready)
    if node.operator == "sum":
        return replace(node, domain=domain, body=body_slope)
    growth = replace(node, operator="sum", domain=domain, body=over(body_slope, node.body))
    return times(node, growth)


def _placed(node: ir.Node, span: Span) -> ir.Node:
    """The node, with the place of the `diff` given to the arithmetic that the rules made up."""
    if not isinstance(node, ir.Arithmetic | ir.Choice | ir.Listed | ir.Reduce):
        return node
    node = rebuild(node, lambda child: _placed(child, span))
    if isinstance(node, ir.Arithmetic) and node.span is None:
        return replace(node, span=span)
    return node
