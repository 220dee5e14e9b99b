"""`diff`: the partial derivative by one cell, written as an expression of the model.

The result holds sums and conditions of its own, so it is formed here, before families are cut into kernels.
"""

from dataclasses import replace

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices, refs
from cgelang.semantics.rewrite import Conditions, all_of


def derivative(expression: ir.Node, cell: ir.Ref, span: Span) -> ir.Node:
    occurrences = dict.fromkeys(r for r in refs(expression) if r.name == cell.name and r.when.run == cell.when.run)
    outside = set(free_indices(expression, cell))
    terms = []
    for found in occurrences:
        matches = [ir.Same(a, b) for a, b in zip(found.subscripts, cell.subscripts, strict=True) if a != b]
        shifts = found.when.shift or ir.ZERO, cell.when.shift or ir.ZERO
        if found.when.at != cell.when.at or (shifts[0] != shifts[1] and all(isinstance(s, ir.Number) for s in shifts)):
            continue
        same_period = [ir.Compare("==", *shifts)] if shifts[0] != shifts[1] else []
        terms.append(_Partial(found, span).of(expression, (*matches, *same_period), outside))
    if not terms:
        raise ModelError(
            "E0117",
            f"this derivative is always zero: the expression does not hold `{cell.name}`",
            span,
            notes=["`diff` treats a `let` as a variable of its own, and does not look inside it"],
            help="write the function with `func`, or spell it out",
        )
    return _Partial(cell, span).add(*terms)


class _Partial:
    """Differentiates by one written reference, in the rows where it names the wanted cell."""

    def __init__(self, reference: ir.Ref, span: Span) -> None:
        self.reference, self.span = reference, span

    def apply(self, operator: str, *operands: ir.Node) -> ir.Node:
        return ir.Arithmetic(operator, operands, span=self.span)

    def add(self, *terms: ir.Node) -> ir.Node:
        live = [term for term in terms if term != ir.ZERO]
        return self.apply("+", *live) if len(live) > 1 else live[0] if live else ir.ZERO

    def times(self, *factors: ir.Node) -> ir.Node:
        live = [factor for factor in factors if factor != ir.ONE]
        return ir.ZERO if ir.ZERO in live else self.apply("*", *live) if len(live) > 1 else live[0] if live else ir.ONE

    def of(self, node: ir.Node, matches: Conditions, bound: set[str]) -> ir.Node:
        if self.reference not in refs(node):
            return ir.ZERO
        ready = tuple(match for match in matches if bound.issuperset(free_indices(match)))
        if ready:
            rest = tuple(match for match in matches if match not in ready)
            return ir.Choice(all_of(ready), self.of(node, rest, bound), ir.ZERO)
        match node:
            case ir.Ref():
                return ir.ONE if node == self.reference else ir.ZERO
            case ir.Choice():
                then, otherwise = (self.of(branch, matches, bound) for branch in (node.then, node.otherwise))
                return replace(node, then=then, otherwise=otherwise)
            case ir.Listed():
                return replace(node, values=tuple(self.of(value, matches, bound) for value in node.values))
            case ir.Reduce():
                return self._of_reduction(node, matches, bound)
            case ir.Arithmetic():
                inner = [self.of(operand, matches, bound) for operand in node.operands]
                return self.add(*(self.times(self._slope(node, k), d) for k, d in enumerate(inner) if d != ir.ZERO))
        return ir.ZERO

    def _of_reduction(self, node: ir.Reduce, matches: Conditions, bound: set[str]) -> ir.Node:
        if node.operator in ("min", "max"):
            help = "use `min(a, b)` or `max(a, b)`, or state the condition with `perp`"
            raise ModelError("E0117", f"`diff` cannot differentiate `{node.operator}` over a set", self.span, help=help)
        bound = bound | {binder.index for binder in node.domain.binders}
        ready = tuple(match for match in matches if bound.issuperset(free_indices(match)))
        inner = self.of(node.body, tuple(match for match in matches if match not in ready), bound)
        domain = replace(node.domain, conditions=node.domain.conditions + ready)
        if node.operator == "sum":
            return replace(node, domain=domain, body=inner)
        return self.times(node, replace(node, operator="sum", domain=domain, body=self.apply("/", inner, node.body)))

    def _slope(self, node: ir.Arithmetic, position: int) -> ir.Node:
        apply, minus_one = self.apply, ir.Number(-1.0)
        x, y = node.operands[0], node.operands[-1]
        match node.operator, position:
            case "+", _:
                return ir.ONE
            case "neg", _:
                return minus_one
            case "*", _:
                return self.times(*node.operands[:position], *node.operands[position + 1 :])
            case "/", 0:
                return apply("/", ir.ONE, y)
            case "/", 1:
                return apply("neg", apply("/", node, y))
            case "^", 0:
                return self.times(y, apply("^", x, apply("+", y, minus_one)))
            case "^", 1:
                return self.times(node, apply("log", x))
            case "exp", _:
                return node
            case "log", _:
                return apply("/", ir.ONE, x)
            case "sqrt", _:
                return apply("/", ir.Number(0.5), node)
            case "sin", _:
                return apply("cos", x)
            case "cos", _:
                return apply("neg", apply("sin", x))
            case "abs", _:
                return apply("sign", x)
            case "boxcox", 0:
                return apply("^", x, apply("+", y, minus_one))
            case "boxcox", 1:
                return apply("boxcox_by_power", x, y)
            case "sign" | "at_least", _:
                return ir.ZERO
            case "boxcox_by_power", 0:
                return self.times(apply("^", x, apply("+", y, minus_one)), apply("log", x))
            case "boxcox_by_power", 1:
                help = "write the second derivative out"
                raise ModelError(
                    "E0117", "`diff` cannot differentiate `boxcox` twice by its power", self.span, help=help
                )
        first_wins = apply("at_least", *((x, y) if node.operator == "max" else (y, x)))
        return first_wins if position == 0 else apply("+", ir.ONE, apply("neg", first_wins))
