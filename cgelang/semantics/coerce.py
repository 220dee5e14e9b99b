"""Takes a resolved expression as the kind of thing that its place needs, or says why it is not one."""

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.semantics.rewrite import or_zero
from cgelang.semantics.values import ListValue, TupleValue, Value
from cgelang.semantics.wording import LONG_QUOTE


def is_label(value: Value) -> bool:
    """Whether a value is a label in every row."""
    if isinstance(value, ir.Choice):
        return is_label(value.then) and is_label(value.otherwise)
    if isinstance(value, ir.Listed):
        return all(is_label(listed) for listed in value.values)
    return isinstance(value, ir.LabelNode)


def _kind_in_words(value: Value) -> str:
    match value:
        case ListValue():
            return "a list"
        case TupleValue():
            return "a tuple"
        case ir.SetNode():
            return "a set"
        case ir.Condition():
            return "a condition"
    if is_label(value):
        return "a label"
    return "a number"


def mismatch(value: Value, wanted: str, span: Span, help: str) -> ModelError:
    """The error for a value of another kind than is `wanted`."""
    headline = f"`{span.text[:LONG_QUOTE]}` is {_kind_in_words(value)}, but {wanted} is needed here"
    return ModelError("E0106", headline, span, help=help)


def number(value: Value, span: Span) -> ir.Node:
    """A value as a number. A condition is 1 or 0, and an index over whole numbers is that number."""
    if isinstance(value, ir.Condition):
        return ir.Choice(value, ir.ONE, ir.ZERO, span=span)
    if isinstance(value, ir.SetNode):
        raise mismatch(value, "a number", span, "a table pairs labels with values, as in `{a: 1, b: 2}`; `size` counts")
    if not isinstance(value, ir.Node):
        raise mismatch(value, "a number", span, "use round brackets to group, and a point for decimals")
    if isinstance(value, ir.Label):
        raise mismatch(value, "a number", span, "numbers take no quotes")
    if is_label(value):
        return ir.AsNumber(value, span=span)
    return value


def label(value: Value, span: Span) -> ir.Node:
    """A value as a label. A whole number is the label that is written like it."""
    if isinstance(value, ir.SetNode):
        raise mismatch(value, "a label", span, f"use an index that runs over it: `i in {span.text[:LONG_QUOTE]}`")
    if not isinstance(value, ir.Node) or isinstance(value, ir.Condition):
        raise mismatch(value, "a label", span, "a subscript is an index, a quoted label or a whole number")
    if isinstance(value, ir.AsNumber):
        return value.label
    if is_label(value):
        return value
    return ir.AsLabel(value, span=span)


def condition(value: Value, span: Span) -> ir.Node:
    """A value as a condition. A number holds where it is not zero."""
    if isinstance(value, ir.Condition):
        return value
    if not isinstance(value, ir.Node) or isinstance(value, ir.SetNode | ir.Label):
        raise mismatch(value, "a condition", span, "write a comparison, or `i in C`")
    return ir.Compare("!=", or_zero(number(value, span)), ir.ZERO, span=span)
