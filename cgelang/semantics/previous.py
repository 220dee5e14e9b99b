"""`previous()`: in the formula of a replacement, the formula that it replaces, for the same cell.

The replaced formula becomes a function of its indices, and `previous()` a call of it. So the two declarations may name
their indices as they like.
"""

from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any

from cgelang.errors import ModelError, plural
from cgelang.syntax import tree
from cgelang.syntax.walk import walk
from cgelang.syntax.words import Keyword

PREVIOUS = "previous"
"""The name of the function, unless the model declares that name itself."""

_WITH_FORMULA = (tree.ValueDefinition, tree.SetDefinition, tree.MapDefinition, tree.Function)


def calls_of_previous(declaration: tree.Declaration) -> list[tree.Call]:
    """Each `previous()` in a declaration."""
    return [node for node in walk(declaration) if isinstance(node, tree.Call) and node.head.name == PREVIOUS]


def built_on(
    replacement: tree.Declaration, replaced: tree.Declaration, taken: Collection[str]
) -> tuple[tree.Declaration, tree.Function]:
    """The replacement without `previous()`, and the function that it calls instead, whose name is not `taken`."""
    calls = calls_of_previous(replacement)
    span = calls[0].span
    if not isinstance(replaced, _WITH_FORMULA) or not isinstance(replacement, _WITH_FORMULA):
        help = "it works in a `param`, `var`, `let`, `report`, `set`, `map` or `func`; write this one out in full"
        raise ModelError("E0170", f"`{replaced.name}` has no formula for `previous()` to stand for", span, help=help)
    for call in calls:
        if call.arguments or call.named:
            help = "write `previous()`, which is the replaced formula for the same cell"
            raise ModelError("E0170", "`previous` takes no arguments", call.span, help=help)
    old_indices = _indices(replaced)
    new_indices = _indices(replacement)
    if len(old_indices) != len(new_indices):
        had = plural(len(old_indices), "index", "indices")
        headline = f"`previous()` needs the same cell, but the `{replaced.name}` that is replaced has {had}"
        raise ModelError("E0170", headline, span, help=f"give the replacement {had} too")

    name = f"previous_{replaced.name}"
    while name in taken:
        name = f"previous_{name}"
    function = tree.Function(
        replaced.span,
        keyword=Keyword.FUNC,
        head=tree.Name(replaced.head.span, name),
        parameters=tuple(tree.Parameter(index.span, index, None) for index in old_indices),
        formula=_formula_where_declared(replaced, replacement),
    )
    return _with_calls(replacement, name, new_indices), function


def _indices(declaration: tree.Declaration) -> tuple[tree.Name, ...]:
    """The names of a declaration's indices, or of a function's parameters."""
    if isinstance(declaration, tree.Function):
        return tuple(parameter.name for parameter in declaration.parameters)
    selector = tree.selector_of(declaration)
    if selector is None:
        return ()
    binders = [item.item for item in selector.items if isinstance(item, tree.Member)]
    return tuple(node for node in walk(*binders) if isinstance(node, tree.Name))


def _formula_where_declared(replaced: tree.Definition, replacement: tree.Definition) -> tree.Expr:
    """The replaced formula. It gives 0 for a cell that its condition left out, and the replacement takes in."""
    old = tree.selector_of(replaced)
    new = tree.selector_of(replacement)
    if old is None or old.condition is None:
        return replaced.formula
    if new is not None and new.condition is not None and new.condition.span.text == old.condition.span.text:
        return replaced.formula
    span = replaced.formula.span
    return tree.Conditional(span, old.condition, replaced.formula, tree.Number(span, 0.0))


def _with_calls(value: Any, function: str, arguments: tuple[tree.Name, ...]) -> Any:
    """A node, or the value of one of its fields, with a call of `function` for each `previous()`."""
    if isinstance(value, tree.Call) and value.head.name == PREVIOUS:
        return tree.Call(value.span, tree.Name(value.head.span, function), arguments, ())
    if isinstance(value, tuple):
        return tuple(_with_calls(item, function, arguments) for item in value)
    if not isinstance(value, tree.Node):
        return value
    names = [field.name for field in fields(value) if field.name != "span"]
    return replace(value, **{name: _with_calls(getattr(value, name), function, arguments) for name in names})
