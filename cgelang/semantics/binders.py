"""Binders such as `i in C` and `(x, p) in inputs`, and the blocks that run over them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from cgelang.errors import ModelError, Span, did_you_mean, listing, plural
from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices, refs
from cgelang.semantics import setlogic
from cgelang.semantics.gather import declared_twice, name_space
from cgelang.semantics.rewrite import Conditions, conjuncts, presence
from cgelang.semantics.scope import (
    Argument,
    Bound,
    Branch,
    Entry,
    Item,
    ListPart,
    ListValue,
    Meaning,
    Scope,
    TupleValue,
    Value,
)
from cgelang.semantics.sources import library_of
from cgelang.syntax import tree

if TYPE_CHECKING:
    from cgelang.semantics.resolver import Resolver

_IN_COMPONENTS = ("param", "var", "stock", "let", "report", "eq", "check", "expect", "calibrate", "func", "block")


def expand(
    resolver: Resolver, written: Iterable[tree.Expr], test: tree.Expr | None, start: Branch, declaring: str = ""
) -> list[Branch]:
    """`declaring` names the declaration, if this is its domain: a table in the condition is keyed by its indices."""
    branches, named = [start], set()
    for binder in written:
        if not isinstance(binder, tree.Member):
            text = binder.span.text[:40]
            help = f"write an index and its set, as in `i in {text}`"
            if not isinstance(start.scope.lookup(text), Entry):
                help = "write an index and its set, as in `i in C`"
            raise ModelError("E0108", f"`{text}` does not bind an index", start.scope.place(binder), help=help)
        if isinstance(binder.item, tree.Name) and binder.item.name in named:
            span = start.scope.place(binder.item)
            raise ModelError("E0108", f"the index `{span.text}` is bound twice", span, help="give each its own name")
        named.add(binder.item.span.text)
        branches = [longer for branch in branches for longer in _bind(resolver, binder, branch, bool(declaring))]
    if test is None:
        return branches
    outer, kept = resolver.owner, []
    for branch in branches:
        if declaring:
            own = branch.domain.binders[len(start.domain.binders) :]
            resolver.owner = declaring, tuple(ir.Index(binder.index) for binder in own)
        kept.append(_grown(branch, (), conjuncts(resolver.condition(test, branch.scope))))
    resolver.owner = outer
    return kept


def _grown(branch: Branch, more: tuple[ir.Binder, ...], conditions: Conditions) -> Branch:
    domain = ir.Domain(branch.domain.binders + more, branch.domain.conditions + conditions)
    return replace(branch, domain=domain)


def fresh_index(resolver: Resolver, name: str, members: ir.SetNode) -> ir.Index:
    unique = name
    while unique in resolver.indices:
        unique = f"{name}'{len(resolver.indices)}" if unique == name else unique + "'"
    resolver.indices[unique] = members
    return ir.Index(unique)


def _bind(resolver: Resolver, binder: tree.Member, branch: Branch, declaring: bool) -> list[Branch]:
    scope = branch.scope
    collection = resolver.value(binder.collection, scope)
    if isinstance(collection, ListValue):
        tags = _tags(collection)
        return [_bind_piece(binder.item, branch, piece, k, tags[k]) for k, piece in enumerate(collection.pieces)]
    members = resolver.as_set(collection, scope.place(binder.collection))
    if not isinstance(binder.item, tree.Name) or "." in binder.item.name:
        span = scope.place(binder.item)
        raise ModelError("E0108", f"`{span.text[:40]}` cannot name an index", span, help="write `i in A, j in B`")
    index = fresh_index(resolver, binder.item.name, members)
    conditions: Conditions = ()
    if not declaring or free_indices(members):
        members, conditions = setlogic.widened(members, index)
    grown = _grown(branch, (ir.Binder(index.name, members, span=scope.place(binder)),), conditions)
    return [replace(grown, scope=scope.child({binder.item.name: Bound(index)}), slots=(*branch.slots, None))]


def _tags(listed: ListValue) -> list[str]:
    """A label for each piece: the first name in it, or its number if names repeat."""
    names = []
    for piece in listed.pieces:
        first = piece.item.members[0] if isinstance(piece.item, TupleValue) else piece.item
        found = next(refs(first), None) if isinstance(first, ir.Node) else None
        names.append(found.name.rpartition(".")[2].partition("#")[0] if found else "")
    return [name if name and names.count(name) == 1 else f"{name}{k}" for k, name in enumerate(names, 1)]


def _bind_piece(pattern: tree.Expr, branch: Branch, piece: ListPart, position: int, tag: str) -> Branch:
    item = Item((position, piece.span.start), tuple(ir.Index(binder.index) for binder in piece.domain.binders))
    names: dict[str, Meaning] = {}

    def match(part: tree.Expr, value: Value) -> None:
        if isinstance(part, tree.Name):
            names[part.name] = Bound(value, item)
        elif isinstance(part, tree.Tuple) and isinstance(value, TupleValue) and len(part.items) == len(value.members):
            for inner, member in zip(part.items, value.members, strict=True):
                match(inner, member)
        else:
            headline = f"the list item `{piece.span.text[:60]}` does not have the form `{pattern.span.text}`"
            raise ModelError("E0108", headline, piece.span, help="give every item the members that its user expects")

    match(pattern, piece.item)
    return replace(
        _grown(branch, piece.domain.binders, piece.domain.conditions),
        scope=branch.scope.child(names),
        slots=(*branch.slots, item),
        tags=(*branch.tags, (len(branch.domain.binders) + len(branch.tags), tag)),
    )


def pieces(resolver: Resolver, item: tree.Expr, scope: Scope) -> list[ListPart]:
    """The pieces that one written item of a list stands for, without the rows in which a member is absent."""
    branches = [Branch(scope)]
    if isinstance(item, tree.Generator):
        branches, item = expand(resolver, item.loops, item.condition, Branch(scope)), item.body
    found = []
    for branch in branches:
        needed, value = _presence(resolver.value(item, branch.scope))
        found.append(ListPart(_grown(branch, (), needed).domain, value, scope.place(item)))
    return found


def _presence(value: Value) -> tuple[Conditions, Value]:
    if isinstance(value, TupleValue):
        needed, members = zip(*map(_presence, value.members), strict=True)
        return tuple(dict.fromkeys(c for conditions in needed for c in conditions)), TupleValue(members)
    return presence(value) if isinstance(value, ir.Node) else ((), value)


def declared(resolver: Resolver, entry: Entry) -> list[Branch]:
    """The branches of a declaration, each with its full name. Those of a block have the component's scope."""
    selector, within = entry.statement.selector, entry.within
    resolver.indices = dict(within.indices)
    if selector and selector.loops:
        help = "bind the indices directly: `x[i in C, j in A]`"
        raise ModelError("E0108", "a declaration takes no `for`", within.scope.place(selector.loops[0]), help=help)
    branches = expand(resolver, selector.items, selector.condition, within, entry.name) if selector else [within]
    named = [
        replace(branch, name=entry.name + (f"#{k}" if len(branches) > 1 else ""), indices=dict(resolver.indices))
        for k, branch in enumerate(branches, 1)
    ]
    if entry.statement.keyword == "block":
        return [_instance(entry.statement, branch) for branch in named]
    return named


def callee(name: tree.Name, scope: Scope) -> Entry | None:
    """The declaration that a name stands for, through any arguments."""
    meaning = scope.lookup(name.name)
    while isinstance(meaning, Argument) and isinstance(meaning.expression, tree.Name):
        meaning = meaning.scope.lookup(meaning.expression.name)
    return meaning if isinstance(meaning, Entry) else None


def _instance(block: tree.Statement, branch: Branch) -> Branch:
    call, scope = block.formula, branch.scope
    assert call is not None
    component = callee(call.head, scope) if isinstance(call, tree.Call) else None
    if not isinstance(call, tree.Call) or component is None or component.statement.keyword != "component":
        raise _no_component(call.head if isinstance(call, tree.Call) else call, scope)
    inner = entered(component, call, scope, scope.place(block)).child({})
    instance = replace(branch, scope=inner)
    seen: dict[tuple[str, str], tree.Statement] = {}
    for statement in component.statement.body:
        if statement.keyword not in _IN_COMPONENTS or statement.replaces:
            headline = f"`{statement.span.text.split()[0]}` cannot stand inside a component"
            raise ModelError("E0115", headline, statement.span, help=f"a component holds {listing(_IN_COMPONENTS, 20)}")
        if statement.keyword != "calibrate":
            key = name_space(statement), statement.name
            if key in seen:
                raise declared_twice(statement, seen[key])
            seen[key] = statement
        inner.names[entry_key(statement)] = Entry(statement, instance)
    return instance


def entry_key(statement: tree.Statement) -> str:
    """The name in a scope; a statement that expressions cannot name gets a key that nobody can write."""
    if statement.keyword == "calibrate":
        return f"{statement.name} {statement.span.start} {statement.span.source.name}"
    return statement.name if name_space(statement) == "value" else f"{statement.name} "


def _no_component(head: tree.Expr, scope: Scope) -> ModelError:
    name = head.span.text[:40]
    help = library_of(name) or did_you_mean(name, scope.visible(), "write `block name = component(arguments)`")
    return ModelError("E0101", f"there is no component `{name}`", scope.place(head), help=help)


def entered(entry: Entry, call: tree.Call, scope: Scope, via: Span) -> Scope:
    """The scope inside a function or component, with its parameters bound to the arguments of `call`."""
    definition, span = entry.statement, scope.place(call)
    name, entry.used = definition.name, True
    if entry in scope.calls:
        cycle = " -> ".join([*(e.name for e in scope.calls[scope.calls.index(entry) :]), name])
        help = "a function or component is written out where it is used, so it cannot use itself"
        raise ModelError("E0104", f"`{name}` never ends: {cycle} is a cycle", span.outermost, help=help)
    parameters = [parameter.name for parameter, _ in definition.parameters]
    usage = f"it is declared as `{name}({', '.join(parameters)})`"
    if len(call.arguments) > len(parameters):
        headline = f"`{name}` takes {plural(len(parameters), 'argument')}, not {len(call.arguments)}"
        raise ModelError("E0109", headline, span, help=usage)
    names: dict[str, Meaning] = {p: Argument(a, scope) for p, a in zip(parameters, call.arguments, strict=False)}
    for keyword, argument in call.keywords:
        if keyword.name not in parameters or keyword.name in names:
            fault = "is given twice" if keyword.name in names else f"is not an argument of `{name}`"
            help = usage if keyword.name in names else did_you_mean(keyword.name, parameters, usage)
            raise ModelError("E0109", f"`{keyword.name}` {fault}", scope.place(keyword), help=help)
        names[keyword.name] = Argument(argument, scope)
    inner = Scope(names, entry.within.scope, via, (*scope.calls, entry))
    for parameter, default in definition.parameters:
        if parameter.name not in names:
            if default is None:
                raise ModelError("E0109", f"`{name}` needs the argument `{parameter.name}`", span, help=usage)
            names[parameter.name] = Argument(default, replace(inner, names=dict(names)))
    return inner
