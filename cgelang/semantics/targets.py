"""What a statement such as `fix`, `flow` or `drop` names: cells of a symbol, or instances of an equation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from cgelang.errors import ModelError, did_you_mean, plural
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import SOLVED_KINDS
from cgelang.ir.model import Relation
from cgelang.semantics import binders, references
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.rewrite import presence
from cgelang.semantics.scope import Branch, Entry, Scope, declaration_of, path_of
from cgelang.syntax import tree
from cgelang.syntax.walk import walk
from cgelang.syntax.words import Keyword

CellStatement = tree.Change | tree.Flow | tree.Calibrate
"""The statements that name some cells of a symbol."""


class TargetCells(NamedTuple):
    """The cell that a statement names in each row of a branch. A reference without subscripts means all cells."""

    branch: Branch
    cell: ir.Ref


class _AllowedTargets(NamedTuple):
    """The declarations that a statement can apply to, and what to say of any other."""

    keywords: tuple[Keyword, ...]
    help: str


class _SelectedBranch(NamedTuple):
    """A branch of a selection, with plain subscripts in the place of its binders: `[i in C]` becomes `[i]`."""

    branch: Branch
    subscripts: tree.Selector | None


_VALUES = (Keyword.PARAM, Keyword.VAR, Keyword.STOCK, Keyword.LET)
_CHANGEABLE = _AllowedTargets(_VALUES, "only parameters and variables can be changed")
_SHOWN = _AllowedTargets(_VALUES, "name a parameter or a variable; a `report` with a formula is printed anyway")
_ALLOWED = {
    Keyword.FLOW: _AllowedTargets((Keyword.SAM,), 'a flow names cells of a SAM: `flow S["row", "column"] = ...`'),
    Keyword.CALIBRATE: _AllowedTargets(
        (Keyword.PARAM,), "only a parameter is calibrated; declare a variable with `~` to solve for it"
    ),
    Keyword.NUMERAIRE: _AllowedTargets(_VALUES, "the numeraire is a price"),
}


def shown_symbols(resolver: Resolver, name: tree.Name) -> list[str]:
    """The symbols that one name of `report a, b` stands for: one for each branch of its declaration."""
    resolver.indices = {}
    symbol = _target(resolver, name, resolver.top, "report", _SHOWN)
    return [branch.name for branch in symbol.branches]


def cells(resolver: Resolver, statement: CellStatement, start: Branch) -> Iterator[TargetCells]:
    """The cells of a symbol that a statement names."""
    head = statement.head
    span = start.scope.place(head)
    resolver.indices = dict(start.indices)
    symbol = _target(resolver, head, start.scope, statement.keyword, _ALLOWED.get(statement.keyword, _CHANGEABLE))
    selector = statement.selector or _implied_selector(statement, symbol.entry, start.scope)
    if selector is None and not isinstance(statement, tree.Calibrate):
        for branch in symbol.branches:
            yield TargetCells(start, ir.Ref(branch.name, span=span))
        return
    for branch, subscripts in _selected(resolver, selector, start):
        found = references.resolve(resolver, head, subscripts, branch.scope, span)
        assert isinstance(found, ir.Node)
        present = presence(found)
        if not isinstance(present.node, ir.Ref):
            continue  # it is declared over an empty list
        # An absent cell is passed over among many, and is an error when it is named alone.
        if branch.domain.binders:
            branch = branch.extended(conditions=present.conditions)
        yield TargetCells(branch, present.node)


def _target(
    resolver: Resolver, head: tree.Name, scope: Scope, verb: str, allowed: _AllowedTargets
) -> references.NamedSymbol:
    """The symbol that a statement names, if it is one that the statement can apply to."""
    first = declaration_of(head.parts[0], scope)
    if first is None:
        raise resolver.advisor.unknown(head, scope)
    symbol = references.named_symbol(resolver, first, path_of(head, scope))
    keyword = symbol.entry.statement.keyword
    if keyword not in allowed.keywords:
        headline = f"`{verb}` cannot apply to `{head.name}`, which is a `{keyword}`"
        raise ModelError("E0114", headline, scope.place(head), help=allowed.help)
    return symbol


def _implied_selector(statement: CellStatement, target: Entry, scope: Scope) -> tree.Selector | None:
    """A table or a file needs indices to be keyed by. A statement without brackets takes those of the declaration."""
    declared = tree.selector_of(target.statement)
    if declared is None or statement.head.is_dotted or not isinstance(statement, tree.Change):
        return None
    if statement.formula is None or not any(map(_is_keyed, walk(statement.formula))):
        return None
    if not _is_keyed(statement.formula):
        # The indices must not hide a name that the formula uses.
        used = {node.name for node in walk(statement.formula) if isinstance(node, tree.Name)}
        indices = {binder.item.span.text for binder in declared.items if isinstance(binder, tree.Member)}
        if any(scope.lookup(name) for name in used & indices):
            return None
    return replace(declared, condition=None)


def _is_keyed(node: tree.Node) -> bool:
    return isinstance(node, tree.Table) or (isinstance(node, tree.Call) and node.head.name == "read")


def _selected(resolver: Resolver, selector: tree.Selector | None, start: Branch) -> list[_SelectedBranch]:
    if selector is None:
        return [_SelectedBranch(start, None)]
    own_binders = []
    subscripts = []
    for item in selector.items:
        if isinstance(item, tree.Member):
            own_binders.append(item)
            subscripts.append(item.item)
        else:
            subscripts.append(item)
    plain = tree.Selector(selector.span, tuple(subscripts), (), None)
    branches = binders.expand(resolver, (*own_binders, *selector.loops), selector.condition, start)
    return [_SelectedBranch(branch, plain) for branch in branches]


def instances(resolver: Resolver, statement: tree.Change, relations: list[Relation]) -> Iterator[TargetCells]:
    """The instances that a `drop` or a `redundant` names, among those of the model's relations."""
    top = Branch(resolver.top)
    span = statement.head.span
    named = _named_relations(statement, relations)
    _note_use_of_relation(resolver, statement.head)
    if statement.selector is None:
        for relation in named:
            yield TargetCells(top, ir.Ref(relation.name, span=span))
        return
    resolver.indices = {}
    for branch, subscripts in _selected(resolver, statement.selector, top):
        assert subscripts is not None
        relation, labels = _tagged_relation(statement.name, named, subscripts)
        resolved = tuple(presence(resolver.label(label, branch.scope)).node for label in labels)
        cell = ir.Ref(relation.name, resolved, span=span)
        if branch.domain.binders:
            branch = branch.extended(conditions=(ir.Has(cell),))
        yield TargetCells(branch, cell)


def _named_relations(statement: tree.Change, relations: list[Relation]) -> list[Relation]:
    """The branches of the equation that a statement names, or all the equations of a block."""
    name = statement.name
    named = [relation for relation in relations if relation.title == name]
    if not named and statement.selector is None:
        named = [relation for relation in relations if relation.title.startswith(f"{name}.")]
    if statement.keyword is Keyword.REDUNDANT:
        named = [relation for relation in named if relation.kind in SOLVED_KINDS]
    if not named:
        titles = (relation.title for relation in relations)
        help = did_you_mean(name, titles, f"`{statement.keyword}` names an equation")
        raise ModelError("E0101", f"there is no equation `{name}`", statement.head.span, help=help)
    return named


def _note_use_of_relation(resolver: Resolver, name: tree.Name) -> None:
    """Tell the index of names what each part of an equation's name means."""
    scope = resolver.top
    *blocks, last = name.parts
    for part in blocks:
        block = scope.use(part)
        if not isinstance(block, Entry) or not resolver.branches(block):
            return
        scope = resolver.branches(block)[0].scope
    meaning = scope.relations.get(last.name) or scope.names.get(last.name)
    if meaning is not None:
        scope.log.use(meaning.definition, last)


class _TaggedRelation(NamedTuple):
    """The branch of an equation that the tags among some subscripts choose, and the other subscripts."""

    relation: Relation
    labels: list[tree.Expr]


def _tagged_relation(name: str, branches: list[Relation], subscripts: tree.Selector) -> _TaggedRelation:
    """In `demand["BRD", "M"]` the tag `M` chooses the part of the list that the equation is declared over."""
    labels = list(subscripts.items)
    chosen = branches
    for position, _ in reversed(branches[0].tags):
        tag = ""
        if position < len(labels):
            tag = labels.pop(position).span.text.strip('"')
        chosen = [relation for relation in chosen if (position, tag) in relation.tags]
    if not chosen or len(labels) != len(chosen[0].domain.binders):
        wanted = len(branches[0].domain.binders) + len(branches[0].tags)
        headline = f"`{name}` takes {plural(wanted, 'subscript')}, and these do not name an instance of it"
        raise ModelError("E0105", headline, subscripts.span, help="give one label for each of its indices")
    return _TaggedRelation(chosen[0], labels)
