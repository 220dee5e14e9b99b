"""The built-in functions that bring data in: `read` and `accounts`."""

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.scope import Scope, declaration_of, given_for
from cgelang.semantics.wording import SHORT_QUOTE
from cgelang.syntax import tree

OptionValue = str | float | tuple[tuple[str, str], ...]
"""Text, a number, or a table of words."""

_DEFAULT = "default"  # the one argument of `read` that is a formula; the others are options of the file


def accounts(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`accounts(S, patterns...)`."""
    named, *patterns = call.arguments
    sam = declaration_of(named, scope)
    if sam is None or not isinstance(sam.statement, tree.SamDefinition):
        help = 'declare one with `sam S = read("sam.csv")`'
        raise ModelError("E0106", f"`{named.span.text[:SHORT_QUOTE]}` is not a SAM", scope.place(named), help=help)
    return ir.Accounts(sam.name, tuple(_quoted_text(pattern, scope) for pattern in patterns), span=span)


def read(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`read("file", options...)`, keyed by the indices of the declaration that it stands in."""
    options: dict[str, OptionValue] = {}
    default = None
    given = set()
    for argument in call.named:
        name = argument.name.name
        if name in given:
            raise ModelError("E0109", f"`{name}` is given twice", scope.place(argument.name), help="keep one")
        given.add(name)
        if name != _DEFAULT:
            options[name] = _option_value(argument.value, scope)
        elif isinstance(argument.value, tree.Text):
            default = resolver.label(argument.value, scope)
        else:
            default = resolver.term(argument.value, scope)
    file = _quoted_text(call.arguments[0], scope)
    return ir.Read(file, resolver.owner.name, tuple(options.items()), resolver.owner.indices, default, span=span)


def _quoted_text(node: tree.Expr, scope: Scope) -> str:
    text = _option_value(node, scope)
    if not isinstance(text, str):
        raise ModelError("E0106", "text in quotes is needed here", scope.place(node), help="put it in double quotes")
    return text


def _option_value(node: tree.Expr, scope: Scope) -> OptionValue:
    """What is written out, here or as the argument of a function. Files are read before any formula has a value."""
    node, scope = given_for(node, scope)
    if isinstance(node, tree.Text | tree.Number):
        return node.value
    if isinstance(node, tree.Table):
        return tuple((_word(entry.label), _word(entry.value)) for entry in node.entries)
    help = f'write the value itself, with quotes if it is text: "{node.span.text[:SHORT_QUOTE]}"'
    raise ModelError("E0106", "a number or text in quotes is needed here", scope.place(node), help=help)


def _word(node: tree.Expr) -> str:
    if isinstance(node, tree.Text):
        return node.value
    return node.span.text
