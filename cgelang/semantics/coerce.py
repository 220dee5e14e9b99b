"""Takes a resolved expression as the kind of thing that its place needs, or says why it is not one."""

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.semantics.rewrite import or_zero
from cgelang.semantics.scope import ListValue, TupleValue, Value


def is_label(value: Value) -> bool:
    if isinstance(value, ir.Choice):
        return is_label(value.then) and is_label(value.otherwise)
    if isinstance(value, ir.Listed):
        return all(map(is_label, value.values))
    return isinstance(value, ir.LabelNode)


def kind_of(value: Value) -> str:
    kinds = {ListValue: "a list", TupleValue: "a tuple", ir.SetNode: "a set", ir.Condition: "a condition"}
    return next(
        (w for kind, w in kinds.items() if isinstance(value, kind)), "a label" if is_label(value) else "a number"
    )


def mismatch(value: Value, wanted: str, span: Span, help: str = "") -> ModelError:
    return ModelError("E0106", f"`{span.text[:60]}` is {kind_of(value)}, but {wanted} is needed here", span, help=help)


def number(value: Value, span: Span) -> ir.Node:
    if isinstance(value, ir.Condition):
        return ir.Choice(value, ir.ONE, ir.ZERO, span=span)
    if isinstance(value, ir.SetNode):
        raise mismatch(value, "a number", span, "a table pairs labels with values, as in `{a: 1, b: 2}`; `size` counts")
    if not isinstance(value, ir.Node):
        raise mismatch(value, "a number", span, "use round brackets to group, and a point for decimals")
    if isinstance(value, ir.Label):
        raise mismatch(value, "a number", span, "numbers take no quotes")
    return ir.AsNumber(value, span=span) if is_label(value) else value


def label(value: Value, span: Span) -> ir.Node:
    if isinstance(value, ir.SetNode):
        raise mismatch(value, "a label", span, f"use an index that runs over it: `i in {span.text[:60]}`")
    if not isinstance(value, ir.Node) or isinstance(value, ir.Condition):
        raise mismatch(value, "a label", span, "a subscript is an index, a quoted label or a whole number")
    if isinstance(value, ir.AsNumber):
        return value.label
    return value if is_label(value) else ir.AsLabel(value, span=span)


def condition(value: Value, span: Span) -> ir.Node:
    if isinstance(value, ir.Condition):
        return value
    if not isinstance(value, ir.Node) or isinstance(value, ir.SetNode | ir.Label):
        raise mismatch(value, "a condition", span, "write a comparison, or `i in C`")
    return ir.Compare("!=", or_zero(number(value, span)), ir.ZERO, span=span)
