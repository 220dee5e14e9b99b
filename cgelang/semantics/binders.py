"""Binders such as `i in C` and `(x, p) in inputs`: those of declarations, of lists and of filters."""

from collections.abc import Iterable
from dataclasses import replace

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices, refs
from cgelang.semantics import setlogic
from cgelang.semantics.entering import instantiate
from cgelang.semantics.resolver import Resolver, indices_of
from cgelang.semantics.rewrite import Conditions, conjuncts, presence
from cgelang.semantics.scope import Bound, Branch, Entry, Meaning, Scope
from cgelang.semantics.values import ListPart, ListPlace, ListValue, TupleValue, Value
from cgelang.semantics.wording import LONG_QUOTE, SHORT_QUOTE
from cgelang.syntax import tree


def declared_branches(resolver: Resolver, entry: Entry) -> list[Branch]:
    """The branches of a declaration, each with its full name. Those of a block have the component's scope."""
    selector = tree.selector_of(entry.statement)
    within = entry.within
    resolver.indices = dict(within.indices)
    branches = [within]
    if selector is not None:
        if selector.loops:
            span = within.scope.place(selector.loops[0])
            help = "bind the indices directly: `x[i in C, j in A]`"
            raise ModelError("E0108", "a declaration takes no `for`", span, help=help)
        branches = expand(resolver, selector.items, selector.condition, within, declaring=entry.name)
    named = []
    for number, branch in enumerate(branches, 1):
        name = entry.name
        if len(branches) > 1:
            name += f"#{number}"
        named.append(replace(branch, name=name, indices=dict(resolver.indices)))
    if isinstance(entry.statement, tree.Block):
        return [instantiate(entry, branch) for branch in named]
    return named


def subset(resolver: Resolver, node: tree.Filter, scope: Scope, span: Span) -> ir.Subset:
    """`{i in C if condition}`."""
    branches = expand(resolver, (node.binder,), node.condition, Branch(scope))
    if len(branches) != 1 or branches[0].places != (None,):
        raise ModelError("E0108", "a filter runs over one set", span, help="write `{i in C if condition}`")
    return ir.Subset(branches[0].domain, span=span)


def list_parts(resolver: Resolver, item: tree.Expr, scope: Scope) -> list[ListPart]:
    """The parts that one written item of a list stands for, without the rows in which a member is absent."""
    branches = [Branch(scope)]
    if isinstance(item, tree.Generator):
        branches = expand(resolver, item.loops, item.condition, Branch(scope))
        item = item.body
    parts = []
    for branch in branches:
        conditions: list[ir.Node] = []
        value = _where_present(resolver.value(item, branch.scope), conditions)
        present = branch.extended(conditions=tuple(dict.fromkeys(conditions)))
        parts.append(ListPart(present.domain, value, scope.place(item)))
    return parts


def _where_present(value: Value, conditions: list[ir.Node]) -> Value:
    """A list's item as it is where all its members are present. The conditions for that are added to `conditions`."""
    if isinstance(value, TupleValue):
        return TupleValue(tuple(_where_present(member, conditions) for member in value.members))
    if isinstance(value, ListValue):
        return value
    present = presence(value)
    conditions += present.conditions
    return present.node


def expand(
    resolver: Resolver, written: Iterable[tree.Expr], test: tree.Expr | None, start: Branch, declaring: str = ""
) -> list[Branch]:
    """The branches that some binders and a condition add to `start`.

    `declaring` names the declaration, if this is its domain: a table in the condition is keyed by its indices.
    """
    branches = [start]
    bound: set[str] = set()
    for expression in written:
        binder = _as_binder(expression, start.scope, bound)
        bound.add(binder.item.span.text)
        longer = []
        for branch in branches:
            longer += _bind(resolver, binder, branch, is_declared=bool(declaring))
        branches = longer
    if test is None:
        return branches
    outer_owner = resolver.owner
    tested = []
    for branch in branches:
        if declaring:
            resolver.key_tables_by(declaring, branch.domain.binders[len(start.domain.binders) :])
        tested.append(branch.extended(conditions=conjuncts(resolver.condition(test, branch.scope))))
    resolver.owner = outer_owner
    return tested


def _as_binder(expression: tree.Expr, scope: Scope, bound: set[str]) -> tree.Member:
    """The grammar takes any expression for a binder, so it is checked here. `bound` are the indices before it."""
    if not isinstance(expression, tree.Member):
        text = expression.span.text[:SHORT_QUOTE]
        help = "write an index and its set, as in `i in C`"
        if isinstance(scope.lookup(text), Entry):
            help = f"write an index and its set, as in `i in {text}`"
        raise ModelError("E0108", f"`{text}` does not bind an index", scope.place(expression), help=help)
    if isinstance(expression.item, tree.Name) and expression.item.name in bound:
        span = scope.place(expression.item)
        raise ModelError("E0108", f"the index `{span.text}` is bound twice", span, help="give each its own name")
    return expression


def _bind(resolver: Resolver, binder: tree.Member, branch: Branch, is_declared: bool) -> list[Branch]:
    """The branch with one more binder: once for a set, and once for each part of a list."""
    scope = branch.scope
    collection = resolver.value(binder.collection, scope)
    if isinstance(collection, ListValue):
        tags = _tags(collection)
        return [
            _bind_part(binder.item, branch, part, number, tags[number]) for number, part in enumerate(collection.parts)
        ]
    members = resolver.as_set(collection, scope.place(binder.collection))
    name = binder.item
    if not isinstance(name, tree.Name) or name.is_dotted:
        span = scope.place(name)
        headline = f"`{span.text[:SHORT_QUOTE]}` cannot name an index"
        raise ModelError("E0108", headline, span, help="write `i in A, j in B`")
    index = resolver.fresh_index(name.name, members)
    conditions: Conditions = ()
    # A declaration's set is evaluated once, at the benchmark, so it need not follow shocks or time.
    if not is_declared or free_indices(members):
        members, conditions = setlogic.widened(members, index)
    longer = branch.extended((ir.Binder(index.name, members, span=scope.place(binder)),), conditions)
    inner = scope.child({name.name: Bound(name, index)})
    return [replace(longer, scope=inner, places=(*branch.places, None))]


def _tags(listed: ListValue) -> list[str]:
    """A label for each part of a list: the first name in it, with its number if that alone would not tell it."""
    names = [_first_name(part.item) for part in listed.parts]
    tags = []
    for number, name in enumerate(names, 1):
        if name and names.count(name) == 1:
            tags.append(name)
        else:
            tags.append(f"{name}{number}")
    return tags


def _first_name(item: Value) -> str:
    """The name of the first symbol in a list's item, without its block and its branch; "" if it has none."""
    if isinstance(item, TupleValue):
        item = item.members[0]
    if not isinstance(item, ir.Node):
        return ""
    reference = next(refs(item), None)
    if reference is None:
        return ""
    own_name = reference.name.rpartition(".")[2]
    return own_name.partition("#")[0]


def _bind_part(pattern: tree.Expr, branch: Branch, part: ListPart, number: int, tag: str) -> Branch:
    """The branch with a pattern such as `(x, p)` bound to the items of one part of a list."""
    place = ListPlace(number, part.span.start, indices_of(part.domain.binders))
    names: dict[str, Meaning] = {}
    if not _match(pattern, part.item, place, names):
        headline = f"the list item `{part.span.text[:LONG_QUOTE]}` does not have the form `{pattern.span.text}`"
        raise ModelError("E0108", headline, part.span, help="give every item the members that its user expects")
    tag_position = len(branch.domain.binders) + len(branch.tags)
    return replace(
        branch.extended(part.domain.binders, part.domain.conditions),
        scope=branch.scope.child(names),
        places=(*branch.places, place),
        tags=(*branch.tags, (tag_position, tag)),
    )


def _match(pattern: tree.Expr, value: Value, place: ListPlace, names: dict[str, Meaning]) -> bool:
    """Whether a value has the form of a pattern. The pattern's names are added to `names`."""
    if isinstance(pattern, tree.Name):
        names[pattern.name] = Bound(pattern, value, place)
        return True
    if not isinstance(pattern, tree.Tuple) or not isinstance(value, TupleValue):
        return False
    if len(pattern.items) != len(value.members):
        return False
    return all(_match(inner, member, place, names) for inner, member in zip(pattern.items, value.members, strict=True))
