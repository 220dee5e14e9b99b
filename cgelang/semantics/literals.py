"""Resolves what is written out: labels, sets of labels, and tables."""

import re
from collections.abc import Iterable
from dataclasses import replace

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.semantics import coerce
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.scope import Scope
from cgelang.semantics.wording import LONG_QUOTE
from cgelang.syntax import tree
from cgelang.syntax.words import Level

_FIELD = re.compile(r"\{([^{}]*)\}")
_WHOLE_NUMBER = re.compile(r"-?\d+")


def text(resolver: Resolver, node: tree.Text, scope: Scope, span: Span) -> ir.Node:
    """A label in quotes, which may embed indices: "c-{i}"."""
    parts = _FIELD.split(node.value)  # plain text and fields alternate
    if len(parts) == 1:
        return ir.Label(node.value, span=span)
    fields = []
    for field in parts[1::2]:
        value = resolver.value(tree.Name(node.span, field.strip()), scope)
        fields.append(coerce.label(value, span))
    return ir.Template(tuple(parts[::2]), tuple(fields), span=span)


def labels(items: Iterable[tree.Expr], scope: Scope) -> tuple[ir.Label, ...]:
    """The labels within braces, where a bare word is a label too."""
    found: dict[str, ir.Label] = {}
    for item in items:
        span = scope.place(item)
        label = label_text(item, span)
        if label in found:
            raise ModelError("E0107", f"the label `{label}` is listed twice", span, help="remove one of them")
        found[label] = ir.Label(label, span=span)
    return tuple(found.values())


def written_set(resolver: Resolver, node: tree.Labels, scope: Scope, span: Span) -> ir.Node:
    """A set of labels in braces, with their descriptions."""
    members = []
    for label, description in zip(labels(node.items, scope), node.descriptions, strict=True):
        if description is None:
            members.append(label)
        elif resolver.declares_set:
            members.append(replace(label, description=description.value.strip()))
        else:
            headline = f"a comma is missing between `{label.text}` and `{description.value[:LONG_QUOTE]}`"
            help = "add it; a label takes a description only in a `set` statement"
            raise ModelError("E0171", headline, scope.place(description), help=help)
    return ir.SetOf(tuple(members), span=span)


def label_text(item: tree.Expr, span: Span) -> str:
    """The label that a bare word, a whole number or text in quotes is."""
    if isinstance(item, tree.Text):
        return item.value
    written = span.text
    if isinstance(item, tree.Name) or _WHOLE_NUMBER.fullmatch(written):
        return written
    help = f'put it in quotes: "{written[:LONG_QUOTE]}"'
    if isinstance(item, tree.Operation) and item.level is Level.RANGE:
        help = f"a range takes no braces: `{written}`"
    raise ModelError("E0107", f"`{written[:LONG_QUOTE]}` is not a label", span, help=help)


def table(resolver: Resolver, node: tree.Table, scope: Scope, span: Span) -> ir.Node:
    """A table of numbers. The outermost is keyed by the first index of its declaration, and so on inwards."""
    owner = resolver.owner
    if resolver.table_depth >= len(owner.indices):
        headline = f"this table has more levels than `{owner.name}` has indices ({len(owner.indices)})"
        raise ModelError("E0105", headline, span, help="declare an index for each level: `x[i in C] = {...}`")
    index = owner.indices[resolver.table_depth]
    keys = labels((entry.label for entry in node.entries), scope)
    resolver.table_depth += 1
    try:
        values = tuple(resolver.term(entry.value, scope) for entry in node.entries)
    finally:
        resolver.table_depth -= 1
    return ir.Listed(index, keys, values, span=span)


def map_formula(resolver: Resolver, node: tree.Expr, scope: Scope, depth: int = 0) -> ir.Node:
    """The formula of a map, in whose tables a bare word is a label on both sides. `depth` counts those tables."""
    if isinstance(node, tree.Table) and depth < len(resolver.owner.indices):
        keys = labels((entry.label for entry in node.entries), scope)
        values = tuple(map_formula(resolver, entry.value, scope, depth + 1) for entry in node.entries)
        return ir.Listed(resolver.owner.indices[depth], keys, values, span=scope.place(node))
    if depth and isinstance(node, tree.Name):
        return ir.Label(node.name, span=scope.place(node))
    label = resolver.label(node, scope)
    if isinstance(label, ir.AsLabel) and isinstance(label.number, ir.Read):
        return label.number  # the file holds labels, not numbers to make labels of
    return label
