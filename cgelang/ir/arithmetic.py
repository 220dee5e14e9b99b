"""Shorthand for building arithmetic, which leaves out terms that are zero and factors that are one."""

from cgelang.ir import expressions as ir


def call(operator: str, *operands: ir.Node) -> ir.Node:
    """An operator or a built-in function, applied to its operands."""
    return ir.Arithmetic(operator, operands)


def add(*terms: ir.Node) -> ir.Node:
    """The sum of some terms."""
    live = [term for term in terms if term != ir.ZERO]
    if not live:
        return ir.ZERO
    if len(live) == 1:
        return live[0]
    return call("+", *live)


def times(*factors: ir.Node) -> ir.Node:
    """The product of some factors."""
    live = [factor for factor in factors if factor != ir.ONE]
    if ir.ZERO in live:
        return ir.ZERO
    if not live:
        return ir.ONE
    if len(live) == 1:
        return live[0]
    return call("*", *live)


def over(numerator: ir.Node, denominator: ir.Node) -> ir.Node:
    """A quotient."""
    return call("/", numerator, denominator)


def minus(operand: ir.Node) -> ir.Node:
    """The operand with the other sign."""
    return call("neg", operand)


def one_less(operand: ir.Node) -> ir.Node:
    """The operand less one; a plain number stays one."""
    if isinstance(operand, ir.Number):
        return ir.Number(operand.value - 1)
    return add(operand, ir.Number(-1.0))
