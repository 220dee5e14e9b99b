"""What names mean at a place in the source. The resolver and the appendix both look names up here."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cgelang.errors import Span
from cgelang.ir import expressions as ir
from cgelang.semantics.names import NameLog
from cgelang.semantics.rewrite import Conditions
from cgelang.semantics.values import ListPlace, Value
from cgelang.syntax import tree

ScopedStatement = tree.Definition | tree.Component | tree.Relation | tree.Calibrate
"""The statements that a scope holds: those that a component may hold, and sets, maps, SAMs and time."""


@dataclass(frozen=True)
class Bound:
    """An index, or a member of a list's item."""

    definition: tree.Name
    value: Value
    place: ListPlace | None = None


@dataclass(frozen=True)
class Argument:
    """What is given for a parameter. It is passed by name: resolved anew at each use, in the scope of the call."""

    definition: tree.Name
    expression: tree.Expr
    scope: Scope


@dataclass(eq=False)
class Entry:
    """A declaration, at top level or within one branch of a block."""

    statement: ScopedStatement
    within: Branch
    used: bool = False

    @property
    def definition(self) -> tree.Name:
        """Its name, where it is declared."""
        return self.statement.head

    @property
    def name(self) -> str:
        """Its full name, after those of the blocks around it."""
        if self.within.name:
            return f"{self.within.name}.{self.statement.name}"
        return self.statement.name


Meaning = Bound | Argument | Entry


@dataclass(frozen=True)
class Branch:
    """One way through a row of binders. There are several when a binder runs over a list of several parts."""

    scope: Scope
    domain: ir.Domain = ir.Domain()
    places: tuple[ListPlace | None, ...] = ()
    """For each binder as written, the place in a list that it stands for; None for a plain index."""
    tags: tuple[tuple[int, str], ...] = ()
    """As in `Family.tags`."""
    name: str = ""
    """The full name of the declaration, if this is a branch of one."""
    indices: dict[str, ir.SetNode] = field(default_factory=dict)
    """Every index named so far in the statement, so that a new one never captures another."""

    def extended(self, binders: tuple[ir.Binder, ...] = (), conditions: Conditions = ()) -> Branch:
        """The branch with more binders and conditions in its domain."""
        domain = ir.Domain(self.domain.binders + binders, self.domain.conditions + conditions)
        return replace(self, domain=domain)


@dataclass(frozen=True)
class Scope:
    """Some names and their meanings. Any other name is looked up in `parent`."""

    names: dict[str, Meaning] = field(default_factory=dict)
    parent: Scope | None = None
    via: Span | None = None
    """The block or call whose expansion this is."""
    calls: tuple[Entry, ...] = ()
    """The functions and components that are being written out, the outermost first."""
    block: Entry | None = None
    """The block in whose component this scope lies."""
    log: NameLog = field(default_factory=NameLog)
    """Shared by all the scopes of a model."""
    entries: list[Entry] = field(default_factory=list)
    """Every statement that is declared right here, in order."""
    relations: dict[str, Entry] = field(default_factory=dict)
    """Equations and checks are never used in expressions, so one may share its name with a variable."""

    def child(self, names: dict[str, Meaning]) -> Scope:
        """A scope within this one."""
        for meaning in names.values():
            self.log.define(meaning.definition)
        return Scope(names, self, self.via, self.calls, self.block, self.log)

    def declare(self, entry: Entry) -> None:
        """Add a statement. A `calibrate` names a parameter that is declared elsewhere, so it adds no name."""
        statement = entry.statement
        self.entries.append(entry)
        if isinstance(statement, tree.Calibrate):
            return
        self.log.define(statement.head)
        if isinstance(statement, tree.Relation):
            self.relations[statement.name] = entry
        else:
            self.names[statement.name] = entry

    def lookup(self, name: str) -> Meaning | None:
        """What a name means here."""
        scope: Scope | None = self
        while scope is not None:
            if name in scope.names:
                return scope.names[name]
            scope = scope.parent
        return None

    def use(self, name: tree.Name) -> Meaning | None:
        """What a written name means here, which is noted for the index of names."""
        meaning = self.lookup(name.name)
        if meaning is not None:
            self.log.use(meaning.definition, name)
        return meaning

    def has_relation(self, name: str) -> bool:
        """Whether an equation or a check of this name is in sight."""
        if name in self.relations:
            return True
        return self.parent is not None and self.parent.has_relation(name)

    def visible(self) -> Iterator[str]:
        """The names that an expression can use here, the innermost first."""
        yield from self.names
        if self.parent:
            yield from self.parent.visible()

    def place(self, node: tree.Node) -> Span:
        """The span of a node, with the blocks and calls that brought it here."""
        return node.span._replace(via=self.via)


def top_scope(statements: list[tree.Statement]) -> Scope:
    """The scope of a model's own declarations."""
    top = Branch(Scope())
    for statement in statements:
        if isinstance(statement, ScopedStatement):
            top.scope.declare(Entry(statement, top))
    return top.scope


class Written(NamedTuple):
    """An expression, and the scope in which it was written."""

    expression: tree.Expr
    scope: Scope


def given_for(expression: tree.Expr, scope: Scope) -> Written:
    """What an expression is, once the names of parameters are followed to what was given for them."""
    while isinstance(expression, tree.Name):
        meaning = scope.use(expression)
        if not isinstance(meaning, Argument):
            break
        expression = meaning.expression
        scope = meaning.scope
    return Written(expression, scope)


def declaration_of(expression: tree.Expr, scope: Scope) -> Entry | None:
    """The declaration that a name stands for, through any parameters; None for any other expression."""
    given = given_for(expression, scope)
    if not isinstance(given.expression, tree.Name):
        return None
    meaning = given.scope.lookup(given.expression.name)
    if isinstance(meaning, Entry):
        return meaning
    return None


class NamePath(NamedTuple):
    """A name that may lead into a block, with the scope in which it starts and what its first part means there."""

    name: tree.Name
    parts: tuple[tree.Name, ...]
    scope: Scope
    meaning: Meaning | None


def path_of(name: tree.Name, scope: Scope) -> NamePath:
    """A name as it is written."""
    parts = name.parts
    return NamePath(name, parts, scope, scope.use(parts[0]))


def followed(path: NamePath) -> NamePath:
    """The path with a parameter at its start replaced by the name given for it: `nest.price` may be `top.price`."""
    while isinstance(path.meaning, Argument) and isinstance(path.meaning.expression, tree.Name):
        start = path_of(path.meaning.expression, path.meaning.scope)
        parts = start.parts + path.parts[1:]
        name = tree.Name(start.name.span, ".".join(part.name for part in parts))
        path = NamePath(name, parts, start.scope, start.meaning)
    return path
