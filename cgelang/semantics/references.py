"""Resolves a name, with or without subscripts."""

import re
from dataclasses import replace
from typing import NamedTuple

from cgelang.errors import ModelError, Span, did_you_mean, plural
from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices
from cgelang.semantics.resolver import Resolver, indices_of
from cgelang.semantics.scope import Argument, Bound, Branch, Entry, NamePath, Scope, followed, path_of
from cgelang.semantics.unknown_names import USUAL_TIME_NAME
from cgelang.semantics.values import ListPlace, Value
from cgelang.syntax import tree

_ROW_AND_COLUMN = (None, None)  # a SAM has no binders, yet takes two plain subscripts


class NamedSymbol(NamedTuple):
    """The declaration at the end of a dotted name."""

    entry: Entry
    branches: list[Branch]
    """Its branches, in every branch of the blocks around it."""
    home: Branch
    """The block in which the name starts. Its indices come first, and are not written."""


def resolve(resolver: Resolver, head: tree.Name, selector: tree.Selector | None, scope: Scope, span: Span) -> Value:
    """What a name with these subscripts stands for."""
    subscripts = _plain_subscripts(selector, scope)
    path = path_of(head, scope)
    if subscripts or head.is_dotted:
        path = followed(path)
    meaning = path.meaning
    if isinstance(meaning, Bound | Argument) and not path.name.is_dotted:
        if subscripts:
            headline = f"`{head.name}` stands for a single value here, so it takes no subscripts"
            raise ModelError("E0105", headline, span, help="remove them, or give the index or argument another name")
        return _local_value(resolver, meaning, span)
    if not isinstance(meaning, Entry):
        raise resolver.advisor.unknown(path.name, path.scope)
    meaning.used = True
    name = path.name.name
    if isinstance(meaning.statement, tree.SetDefinition | tree.TimeDefinition) and not path.name.is_dotted:
        if subscripts:
            help = f"to test for a member, write `i in {name}`"
            raise ModelError("E0105", f"`{name}` is a set and takes no subscripts", span, help=help)
        if isinstance(meaning.statement, tree.TimeDefinition):
            return ir.Period(span=span)
        return ir.SetName(name, span=span)
    return _cell(resolver, named_symbol(resolver, meaning, path), subscripts, scope, span)


def _plain_subscripts(selector: tree.Selector | None, scope: Scope) -> tuple[tree.Expr, ...]:
    if selector is None:
        return ()
    if selector.loops or selector.condition:
        help = "to add up, write `sum(x[i] for i in C if condition)`"
        raise ModelError("E0108", "a subscript takes no `for` or `if` here", scope.place(selector), help=help)
    return selector.items


def _local_value(resolver: Resolver, meaning: Bound | Argument, span: Span) -> Value:
    if isinstance(meaning, Argument):
        return resolver.value(meaning.expression, meaning.scope)
    if isinstance(meaning.value, ir.Index):
        return replace(meaning.value, span=span)
    return meaning.value


def named_symbol(resolver: Resolver, first: Entry, path: NamePath) -> NamedSymbol:
    """The symbol that a path leads to, from the declaration `first` that it starts with."""
    span = path.scope.place(path.name)
    entries = [first]
    walked = first.statement.name
    for part in path.parts[1:]:
        entries = _inside_block(resolver, entries, walked, part.name, span)
        path.scope.log.use(entries[0].definition, part)
        walked += f".{part.name}"
    _require_value(entries[0].statement, walked, span)
    return NamedSymbol(entries[0], _all_branches(resolver, entries), first.within)


def _all_branches(resolver: Resolver, entries: list[Entry]) -> list[Branch]:
    branches = []
    for entry in entries:
        branches += resolver.branches(entry)
    return branches


def _inside_block(resolver: Resolver, blocks: list[Entry], block_name: str, name: str, span: Span) -> list[Entry]:
    """The declaration of a name in each branch of a block."""
    if not isinstance(blocks[0].statement, tree.Block):
        help = "only the symbols of a block have a dot in their name"
        raise ModelError("E0101", f"`{block_name}` is not a block, so it has no `{name}`", span, help=help)
    found = []
    declared: list[str] = []
    for branch in _all_branches(resolver, blocks):
        declared += branch.scope.names
        entry = branch.scope.names.get(name)
        if isinstance(entry, Entry):
            found.append(entry)
    if not found:
        raise ModelError("E0101", f"the block `{block_name}` has no `{name}`", span, help=did_you_mean(name, declared))
    return found


def _require_value(statement: tree.Statement, name: str, span: Span) -> None:
    match statement:
        case tree.Function():
            what = "a function"
            help = f"call it: `{name}(...)`"
        case tree.Component():
            what = "a component"
            help = f"use it in a block: `block name = {name}(...)`"
        case tree.Block():
            what = "a block"
            help = f"name something inside it: `{name}.name`"
        case _:
            return
    raise ModelError("E0106", f"`{name}` is {what}, not a value", span, help=help)


def _cell(resolver: Resolver, symbol: NamedSymbol, written: tuple[tree.Expr, ...], scope: Scope, span: Span) -> ir.Node:
    """One cell of a symbol. An item of a list among the subscripts chooses the branch that the cell lies in."""
    entry, branches, home = symbol
    if not branches:
        return ir.ZERO  # it is declared over an empty list
    places = branches[0].places[len(home.places) :]
    if isinstance(entry.statement, tree.SamDefinition):
        places = _ROW_AND_COLUMN
    given = _given_for_binders(written, places, scope)
    if len(given) != len(places):
        raise _wrong_count(resolver, entry, len(places), written, span)
    subscripts: list[ir.Node] = list(indices_of(home.domain.binders))
    for position, (place, subscript) in enumerate(zip(places, given, strict=True), len(home.places)):
        if place is None and isinstance(subscript, tree.Expr):
            subscripts.append(resolver.label(subscript, scope))
            continue
        if not isinstance(subscript, ListPlace):
            raise _needs_list_item(entry, span)
        branches = [branch for branch in branches if _runs_over(branch.places[position], subscript)]
        if not branches:
            raise _needs_list_item(entry, span)
        subscripts += subscript.indices
    when = ir.NOW
    if isinstance(entry.statement, tree.SamDefinition | tree.MapDefinition):
        when = ir.BASE
    cell = ir.Ref(branches[0].name, tuple(subscripts), when, _may_be_absent(branches[0], home), span=span)
    if isinstance(entry.statement, tree.MapDefinition):
        return ir.Mapped(cell, span=span)
    return cell


def _runs_over(declared: ListPlace | None, given: ListPlace) -> bool:
    return declared is not None and declared.is_in_part_of(given)


def _may_be_absent(branch: Branch, home: Branch) -> bool:
    """Whether a declaration leaves out cells, beyond those that the block around it does."""
    if len(branch.domain.conditions) > len(home.domain.conditions):
        return True
    own_binders = branch.domain.binders[len(home.domain.binders) :]
    return any(free_indices(binder.members) for binder in own_binders)


def _given_for_binders(
    written: tuple[tree.Expr, ...], places: tuple[ListPlace | None, ...], scope: Scope
) -> list[tree.Expr | ListPlace]:
    """The subscripts, one for each binder: `x`, `(x, p)` and `x, p` all name the item that they are bound to."""
    given: list[tree.Expr | ListPlace] = []
    for subscript in written:
        place = _place_in_list(subscript, scope)
        if place is not None and given and given[-1] is place:
            continue
        wants_item = len(given) < len(places) and places[len(given)] is not None
        if place is not None and wants_item:
            given.append(place)
        else:
            given.append(subscript)
    return given


def _place_in_list(subscript: tree.Expr, scope: Scope) -> ListPlace | None:
    """The item of a list that a subscript is bound to, if any."""
    if isinstance(subscript, tree.Tuple):
        subscript = subscript.items[0]
    if not isinstance(subscript, tree.Name):
        return None
    meaning = scope.use(subscript)
    if isinstance(meaning, Argument):
        return _place_in_list(meaning.expression, meaning.scope)
    if isinstance(meaning, Bound):
        return meaning.place
    return None


def _needs_list_item(entry: Entry, span: Span) -> ModelError:
    help = f"bind an item of the same list, as in `for (x, p) in inputs`, and write `{entry.statement.name}[x]`"
    return ModelError("E0105", f"`{entry.name}` is declared over a list", span, help=help)


def _wrong_count(
    resolver: Resolver, entry: Entry, wanted: int, written: tuple[tree.Expr, ...], span: Span
) -> ModelError:
    name = entry.name
    selector = tree.selector_of(entry.statement)
    declared = name
    if isinstance(entry.statement, tree.SamDefinition):
        declared += "[row, column]"
    elif selector is not None:
        declared += selector.span.text
    help = f"it is declared as `{declared}`"
    period = re.compile(rf"\b{resolver.time or USUAL_TIME_NAME}\b")
    if any(period.search(subscript.span.text) for subscript in written):
        help += f"; time is implicit: write `{name}`, `lag({name})` and `lead({name})`"
    headline = f"`{name}` takes {plural(wanted, 'subscript')}, but has {len(written) or 'none'} here"
    return ModelError("E0105", headline, span, help=help)
