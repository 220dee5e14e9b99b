"""Statements about chosen cells: the closure, flows, `calibrate` and scenarios."""

from collections.abc import Iterator
from dataclasses import replace

from cgelang.errors import ModelError, did_you_mean, plural
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Change, Relation, Scenario
from cgelang.semantics import binders, references, relations
from cgelang.semantics.gather import Gathered
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.rewrite import all_of, conjuncts, presence
from cgelang.semantics.scope import Branch, Entry
from cgelang.syntax import tree

_IN_SCENARIOS = ("shock", "fix", "free", "initial")
_CLOSURE = ("fix", "free", "numeraire", "drop", "redundant")
_TARGETS = {
    "flow": (("sam",), 'a flow names cells of a SAM: `flow S["row", "column"] = ...`'),
    "calibrate": (("param",), "only a parameter is calibrated; declare a variable with `~` to solve for it"),
    "numeraire": (("var", "let", "stock", "param"), "the numeraire is a price"),
}
_CHANGEABLE = (("param", "var", "stock", "let"), "only parameters and variables can be changed")


def _selected(resolver: Resolver, selector: tree.Selector | None, start: Branch) -> list[tuple[Branch, tree.Selector]]:
    """The branches of a selection, each with plain subscripts in place of binders."""
    if selector is None:
        return []
    bound = [item for item in selector.items if isinstance(item, tree.Member)]
    items = tuple(item.item if isinstance(item, tree.Member) else item for item in selector.items)
    branches = binders.expand(resolver, (*bound, *selector.loops), selector.condition, start)
    return [(branch, tree.Selector(selector.span, items, (), None)) for branch in branches]


def _is_keyed(formula: tree.Expr | None) -> bool:
    """Whether a value is a table or a file, which takes its indices from the cells that it is for."""
    return isinstance(formula, tree.Table) or (isinstance(formula, tree.Call) and formula.head.name == "read")


def _cells(resolver: Resolver, statement: tree.Statement, start: Branch) -> Iterator[tuple[Branch, ir.Ref]]:
    """The cells of a symbol that a statement names. A reference without subscripts means all cells."""
    head, scope = statement.head, start.scope
    resolver.indices = dict(start.indices)
    first = binders.callee(replace(head, name=head.name.partition(".")[0]), scope)
    if first is None:
        raise references.unknown(resolver, head, scope)
    entry, parts = references.symbol_branches(resolver, first, head, scope)
    kinds, remedy = _TARGETS.get(statement.keyword, _CHANGEABLE)
    if entry.statement.keyword not in kinds:
        headline = f"`{statement.keyword}` cannot apply to `{head.name}`, which is a `{entry.statement.keyword}`"
        raise ModelError("E0114", headline, scope.place(head), help=remedy)
    declared = entry.statement.selector
    if statement.selector is None and declared and entry is first and _is_keyed(statement.formula):
        statement = replace(statement, selector=replace(declared, condition=None))
    if statement.selector is None and statement.keyword != "calibrate":
        yield from ((start, ir.Ref(part.name, span=scope.place(head))) for part in parts)
        return
    plain: list[tuple[Branch, tree.Selector | None]] = [*_selected(resolver, statement.selector, start)]
    for branch, subscripts in plain if statement.selector else [(start, None)]:
        found = references.resolve(resolver, head, subscripts, branch.scope, scope.place(head))
        assert isinstance(found, ir.Node)
        needed, cell = presence(found)
        if isinstance(cell, ir.Ref):
            # An absent cell is passed over among many, and is an error when it is named alone.
            conditions = branch.domain.conditions + (needed if branch.domain.binders else ())
            yield replace(branch, domain=replace(branch.domain, conditions=conditions)), cell


def calibration(resolver: Resolver, entry: Entry, count: int) -> Iterator[tuple[Change, Relation]]:
    statement = entry.statement
    for number, (branch, cell) in enumerate(_cells(resolver, statement, entry.within), count):
        resolver.owner = cell.name, tuple(ir.Index(binder.index) for binder in branch.domain.binders)
        target = relations.relation(resolver, statement, replace(branch, name=f"{cell.name}#target{number}"))
        yield Change(Kind.CALIBRATE, cell, branch.domain, span=target.span), target


class Changes:
    def __init__(self, resolver: Resolver, gathered: Gathered, declared: list[Relation]) -> None:
        self.resolver, self.gathered = resolver, gathered
        self.relations = [relation for relation in declared if relation.kind != "calibrate"]
        self.top = Branch(resolver.top)
        self.written = {s.name: s for s in gathered.statements if s.keyword == "scenario"}
        self.closure: list[Change] = []
        self.flows: list[Change] = []
        self.scenarios: list[Scenario] = []
        self.shown: list[str] = []

    def add(self, statement: tree.Statement) -> None:
        if statement.keyword == "scenario":
            self.scenarios.append(self._scenario(statement))
        elif statement.keyword == "show":
            for name in statement.names:
                self.shown += [cell.name for _, cell in _cells(self.resolver, replace(statement, head=name), self.top)]
        elif statement.keyword == "flow":
            self.flows += self._changes(statement)
        elif statement.keyword in _CLOSURE:
            self.closure += self._changes(statement)
        else:
            help = "put it in `scenario name { ... }`; to change a declaration, use `replace`"
            raise ModelError("E0115", f"`{statement.keyword}` belongs in a scenario", statement.span, help=help)

    def _changes(self, statement: tree.Statement) -> list[Change]:
        kind, resolver = statement.keyword, self.resolver
        self._check_form(statement)
        cells = self._instances(statement) if kind in ("drop", "redundant") else _cells(resolver, statement, self.top)
        found = []
        for branch, cell in cells:
            resolver.owner = cell.name, tuple(ir.Index(binder.index) for binder in branch.domain.binders)
            value = when = present = None
            if statement.formula and kind == "flow":
                value = resolver.term(statement.formula, branch.scope)
            elif statement.formula:
                needed, value = presence(resolver.number(statement.formula, branch.scope))
                present = all_of(needed) if needed else None
            if statement.when:
                tests = conjuncts(resolver.condition(statement.when, branch.scope))
                when = ir.Logic("and", tests, span=statement.when.span)
            fields = Kind(kind), cell, branch.domain, statement.operator, value, when, statement.replaces, present
            found.append(Change(*fields, span=statement.span))
        return found

    def _check_form(self, statement: tree.Statement) -> None:
        kind, name = statement.keyword, statement.name
        if statement.formula and kind in ("free", "drop", "redundant"):
            raise ModelError("E0114", f"`{kind}` takes no value", statement.formula.span, help=f"write `{kind} {name}`")
        if kind == "initial" and not statement.formula:
            raise ModelError("E0114", "`initial` needs a value", statement.span, help=f"write `initial {name} = ...`")
        if statement.when and kind in ("drop", "redundant", "initial"):
            help = "only `shock`, `fix` and `free` can be dated"
            raise ModelError("E0114", f"`{kind}` takes no `when`", statement.when.span, help=help)
        if self.resolver.time is None and (statement.when or kind == "initial"):
            what, span = ("when", statement.when.span) if statement.when else (kind, statement.span)
            help = f"remove `{what}`, or declare the periods, as in `time t in 2020..2030`"
            raise ModelError("E0118", f"`{what}` speaks of periods, but this model has no `time`", span, help=help)

    def _instances(self, statement: tree.Statement) -> Iterator[tuple[Branch, ir.Ref]]:
        name, span, resolver = statement.name, statement.head.span, self.resolver
        parts = [r for r in self.relations if r.title == name]
        if not parts and not statement.selector:
            parts = [r for r in self.relations if r.title.startswith(f"{name}.")]
        if statement.keyword == "redundant":
            parts = [r for r in parts if r.kind in ("eq", "let")]
        if not parts:
            help = did_you_mean(name, (r.title for r in self.relations), f"`{statement.keyword}` names an equation")
            raise ModelError("E0101", f"there is no equation `{name}`", span, help=help)
        if not statement.selector:
            yield from ((self.top, ir.Ref(part.name, span=span)) for part in parts)
            return
        resolver.indices = {}
        for branch, selector in _selected(resolver, statement.selector, self.top):
            items, chosen = list(selector.items), parts
            for position, _ in reversed(parts[0].tags):
                tag = items.pop(position).span.text.strip('"') if position < len(items) else ""
                chosen = [part for part in chosen if (position, tag) in part.tags]
            if not chosen or len(items) != len(chosen[0].domain.binders):
                wanted = len(parts[0].domain.binders) + len(parts[0].tags)
                headline = f"`{name}` takes {plural(wanted, 'subscript')}, and these do not name an instance of it"
                raise ModelError("E0105", headline, selector.span, help="give one label for each of its indices")
            subscripts = tuple(presence(resolver.label(item, branch.scope))[1] for item in items)
            cell = ir.Ref(chosen[0].name, subscripts, span=span)
            present = (ir.Has(cell),) if branch.domain.binders else ()
            yield replace(branch, domain=replace(branch.domain, conditions=branch.domain.conditions + present)), cell

    def _lineage(self, statement: tree.Statement) -> list[tree.Statement]:
        """The scenario's ancestors, oldest first, and itself."""
        line = [statement]
        while (parent := line[0].parent) and parent.name != "baseline":
            if parent.name not in self.written:
                help = did_you_mean(parent.name, self.written, "`from` names another scenario")
                raise ModelError("E0101", f"there is no scenario `{parent.name}`", parent.span, help=help)
            if any(known.name == parent.name for known in line):
                cycle = " -> ".join([*(known.name for known in reversed(line)), parent.name])
                raise ModelError("E0104", f"scenarios inherit in a cycle: {cycle}", parent.span, help="remove a `from`")
            line.insert(0, self.written[parent.name])
        return line

    def _scenario(self, statement: tree.Statement) -> Scenario:
        if statement.name == "baseline":
            help = "`baseline` is the run with no shocks: choose another name"
            raise ModelError("E0102", "`baseline` cannot be declared", statement.head.span, help=help)
        line = self._lineage(statement)
        variants = tuple(dict.fromkeys(self.gathered.variant(name).name for known in line for name in known.names))
        parent = line[-2].name if len(line) > 1 else None
        scenario = Scenario(statement.name, statement.description, parent, variants, span=statement.head.span)
        for inner in statement.body:
            if inner.keyword not in _IN_SCENARIOS or inner.replaces:
                headline = f"`{inner.span.text.split()[0]}` cannot stand inside a scenario"
                help = "a scenario holds `shock`, `fix`, `free` and `initial`; put this in a variant, and add `with`"
                raise ModelError("E0115", headline, inner.span, help=help)
        if not set(variants) <= set(self.gathered.chosen):
            return scenario
        if statement.when and self.resolver.time is None:
            help = "remove it, or declare the periods, as in `time t in 2020..2030`"
            raise ModelError(
                "E0118", "`announced` names a period, but this model has no `time`", statement.when.span, help=help
            )
        announced = self.resolver.term(statement.when, self.top.scope) if statement.when else None
        return replace(
            scenario, announced=announced, changes=tuple(c for s in statement.body for c in self._changes(s))
        )
