"""Resolves a name, with or without subscripts."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from cgelang.errors import ModelError, Span, did_you_mean, plural
from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices
from cgelang.semantics.scope import Argument, Bound, Branch, Entry, Item, Scope, Value
from cgelang.syntax import tree

if TYPE_CHECKING:
    from cgelang.semantics.resolver import Resolver

_USED_AS = {
    "func": ("a function", "call it: `{0}(...)`"),
    "component": ("a component", "use it in a block: `block name = {0}(...)`"),
    "block": ("a block", "name something inside it: `{0}.name`"),
}


def resolve(resolver: Resolver, head: tree.Name, selector: tree.Selector | None, scope: Scope, span: Span) -> Value:
    if selector and (selector.loops or selector.condition):
        help = "to add up, write `sum(x[i] for i in C if condition)`"
        raise ModelError("E0108", "a subscript takes no `for` or `if` here", scope.place(selector), help=help)
    items = selector.items if selector else ()
    home, name = scope, head
    meaning = home.lookup(name.name.partition(".")[0])
    while isinstance(meaning, Argument) and isinstance(meaning.expression, tree.Name) and (items or "." in name.name):
        dotted = "".join(name.name.partition(".")[1:])
        home, name = meaning.scope, replace(meaning.expression, name=meaning.expression.name + dotted)
        meaning = home.lookup(name.name.partition(".")[0])
    if isinstance(meaning, Bound | Argument) and "." not in name.name:
        if items:
            headline = f"`{head.name}` stands for a single value here, so it takes no subscripts"
            raise ModelError("E0105", headline, span, help="remove them, or give the index or argument another name")
        if isinstance(meaning, Argument):
            return resolver.value(meaning.expression, meaning.scope)
        return replace(meaning.value, span=span) if isinstance(meaning.value, ir.Index) else meaning.value
    if not isinstance(meaning, Entry):
        raise unknown(resolver, name, home)
    meaning.used = True
    if meaning.statement.keyword in ("set", "time") and "." not in name.name:
        if items:
            help = f"to test for a member, write `i in {name.name}`"
            raise ModelError("E0105", f"`{name.name}` is a set and takes no subscripts", span, help=help)
        return ir.Period(span=span) if meaning.statement.keyword == "time" else ir.SetName(name.name, span=span)
    entry, branches = symbol_branches(resolver, meaning, name, home)
    return _cell(resolver, meaning.within, entry, branches, items, scope, span)


def symbol_branches(resolver: Resolver, first: Entry, name: tree.Name, scope: Scope) -> tuple[Entry, list[Branch]]:
    """The declaration at the end of a dotted name, and all its branches."""
    entries, walked = [first], first.statement.name
    for part in name.name.split(".")[1:]:
        if entries[0].statement.keyword != "block":
            help = "only the symbols of a block have a dot in their name"
            raise ModelError("E0101", f"`{walked}` is not a block, so it has no `{part}`", scope.place(name), help=help)
        scopes = [branch.scope for entry in entries for branch in resolver.branches(entry)]
        entries = [entry for inner in scopes if isinstance(entry := inner.names.get(part), Entry)]
        if not entries:
            help = did_you_mean(part, [n for inner in scopes for n in inner.names if " " not in n])
            raise ModelError("E0101", f"the block `{walked}` has no `{part}`", scope.place(name), help=help)
        walked += f".{part}"
    keyword = entries[0].statement.keyword
    if keyword in _USED_AS:
        what, remedy = _USED_AS[keyword]
        raise ModelError("E0106", f"`{walked}` is {what}, not a value", scope.place(name), help=remedy.format(walked))
    return entries[0], [branch for entry in entries for branch in resolver.branches(entry)]


def _cell(
    resolver: Resolver,
    home: Branch,
    entry: Entry,
    branches: list[Branch],
    items: tuple[tree.Expr, ...],
    scope: Scope,
    span: Span,
) -> ir.Node:
    """`home` is the block that the name was found in: its indices come first and are not written."""
    kind, name = entry.statement.keyword, entry.name
    if not branches:
        return ir.ZERO
    slots = (None, None) if kind == "sam" else branches[0].slots[len(home.slots) :]
    given = _slot_values(items, slots, scope)
    if len(given) != len(slots):
        declared = f"{name}[row, column]" if kind == "sam" else name
        declared += entry.statement.selector.span.text if entry.statement.selector else ""
        headline = f"`{name}` takes {plural(len(slots), 'subscript')}, but has {len(items) or 'none'} here"
        help = f"it is declared as `{declared}`"
        if any(re.search(rf"\b{resolver.time or 't'}\b", item.span.text) for item in items):
            help += f"; time is implicit: write `{name}`, `lag({name})` and `lead({name})`"
        raise ModelError("E0105", headline, span, help=help)
    subscripts: list[ir.Node] = [ir.Index(binder.index) for binder in home.domain.binders]
    for position, (slot, value) in enumerate(zip(slots, given, strict=True), len(home.slots)):
        if slot is None and isinstance(value, tree.Expr):
            subscripts.append(resolver.label(value, scope))
            continue
        branches = [
            b for b in branches if (s := b.slots[position]) and isinstance(value, Item) and s.piece == value.piece
        ]
        if not branches or not isinstance(value, Item):
            help = f"bind an item of the same list, as in `for (x, p) in inputs`, and write `{entry.statement.name}[x]`"
            raise ModelError("E0105", f"`{name}` is declared over a list", span, help=help)
        subscripts += value.indices
    domain = branches[0].domain
    own = domain.binders[len(home.domain.binders) :]
    optional = len(domain.conditions) > len(home.domain.conditions) or any(free_indices(b.members) for b in own)
    cell = ir.Ref(
        branches[0].name, tuple(subscripts), ir.BASE if kind in ("sam", "map") else ir.NOW, optional, span=span
    )
    return ir.Mapped(cell, span=span) if kind == "map" else cell


def _slot_values(items: tuple[tree.Expr, ...], slots: tuple[Item | None, ...], scope: Scope) -> list[tree.Expr | Item]:
    """The subscripts, one for each slot: `x`, `(x, p)` and `x, p` all name the item that they are bound to."""
    given: list[tree.Expr | Item] = []
    for written in items:
        item = _item_of(written, scope)
        if item is not None and given and given[-1] is item:
            continue
        wants_item = len(given) < len(slots) and slots[len(given)] is not None
        given.append(item if item is not None and wants_item else written)
    return given


def _item_of(written: tree.Expr, scope: Scope) -> Item | None:
    if isinstance(written, tree.Tuple):
        written = written.items[0]
    meaning = scope.lookup(written.name) if isinstance(written, tree.Name) else None
    if isinstance(meaning, Argument):
        return _item_of(meaning.expression, meaning.scope)
    return meaning.item if isinstance(meaning, Bound) else None


def _declarations(resolver: Resolver) -> list[tree.Statement]:
    return [meaning.statement for meaning in resolver.top.names.values() if isinstance(meaning, Entry)]


def _set_with_label(resolver: Resolver, word: str) -> str | None:
    for statement in _declarations(resolver):
        if isinstance(statement.formula, tree.Labels) and any(i.span.text == word for i in statement.formula.items):
            return statement.name
    return None


def _set_of_index(resolver: Resolver, word: str) -> str | None:
    """The set that the model usually runs this index over."""
    for statement in _declarations(resolver):
        for item in statement.selector.items if statement.selector else ():
            if isinstance(item, tree.Member) and item.item.span.text == word:
                return item.collection.span.text
    return None


def refuse_bare_label(resolver: Resolver, node: tree.Expr, scope: Scope) -> None:
    """Where a label is wanted, an unknown word that is no index is most likely a label without its quotes."""
    if not isinstance(node, tree.Name) or scope.lookup(node.name.partition(".")[0]) or node.name == "t":
        return
    if _set_with_label(resolver, node.name) or (len(node.name) > 1 and not _set_of_index(resolver, node.name)):
        similar = did_you_mean(node.name, (name for name in scope.visible() if " " not in name))
        help = f'a label takes quotes outside braces: "{node.name}"'
        if similar and not _set_with_label(resolver, node.name):
            help += f"; or {similar}"
        raise ModelError("E0111", f"`{node.name}` is not an index or a parameter", scope.place(node), help=help)


def unknown(resolver: Resolver, name: tree.Name, scope: Scope) -> ModelError:
    word, span = name.name.partition(".")[0], scope.place(name)
    if word == "t" and resolver.time is None:
        help = "declare the periods, as in `time t in 2020..2030`"
        return ModelError("E0118", "`t` names the period, but this model has no `time`", span, help=help)
    if members := _set_of_index(resolver, word):
        help = f"add up over it with `sum(... for {word} in {members})`, or put `{word} in {members}` in the brackets"
        return ModelError("E0110", f"the index `{word}` is not bound here", span, help=help)
    if scope.lookup(f"{word} "):
        help = "to give an expression a name, declare it with `let`"
        return ModelError("E0106", f"`{word}` is an equation or a check, not a value", span, help=help)
    if members := _set_with_label(resolver, word):
        help = f'a label takes quotes outside braces: "{word}"'
        return ModelError("E0111", f"`{word}` is a label of `{members}`, not a name", span, help=help)
    declare = f"declare it, as in `param {word} = ...`, or bind it as an index"
    if variant := next((v for v, names in resolver.in_variants.items() if word in names), None):
        declare = f"only the variant `{variant}` declares it: add `with {variant}`, or `--variant {variant}`"
    else:
        declare = did_you_mean(word, (known for known in scope.visible() if " " not in known), declare)
    return ModelError("E0101", f"`{word}` is not declared", span, help=declare)
