"""The typed syntax tree: a class for each form of expression and of statement. Every node keeps its span."""

from __future__ import annotations

from dataclasses import dataclass

from cgelang.errors import Span
from cgelang.syntax.words import Keyword, Level, Operator

NODES_PER_BRACKET = 4
"""How many levels of a tree count as one level of nesting: about as many as stand between two brackets."""


@dataclass(frozen=True)
class Node:
    """A part of a source, with its place."""

    span: Span


@dataclass(frozen=True)
class Comment(Node):
    """A comment. `text` is what follows the `#`."""

    text: str


# Expressions


@dataclass(frozen=True)
class Expr(Node):
    """An expression."""


@dataclass(frozen=True)
class Number(Expr):
    """A number, without a sign."""

    value: float


@dataclass(frozen=True)
class Text(Expr):
    """Text in quotes. `value` is without the quotes and escapes."""

    value: str


@dataclass(frozen=True)
class Name(Expr):
    """A name. That of something inside a block has dots: `firm.cost`."""

    name: str

    @property
    def is_dotted(self) -> bool:
        """Whether it reaches into a block."""
        return "." in self.name

    @property
    def parts(self) -> tuple[Name, ...]:
        """The names between the dots, each with its own place."""
        if not self.is_dotted:
            return (self,)
        parts = []
        start = self.span.start
        for word in self.name.split("."):
            end = start + len(word)
            parts.append(Name(Span(self.span.source, start, end), word))
            start = end + len(".")
        return tuple(parts)


@dataclass(frozen=True)
class Group(Expr):
    """An expression in round brackets. Only tools see these: the compiler starts with `walk.without_groups`."""

    inner: Expr


@dataclass(frozen=True)
class Selector(Node):
    """What stands in square brackets after a name: `[items for loops if condition]`."""

    items: tuple[Expr, ...]
    loops: tuple[Expr, ...]
    condition: Expr | None


@dataclass(frozen=True)
class Subscript(Expr):
    """A name with subscripts: `x[i, j]`."""

    head: Name
    selector: Selector


@dataclass(frozen=True)
class NamedArgument(Node):
    """An argument with its parameter's name: `column="id"`."""

    name: Name
    value: Expr


@dataclass(frozen=True)
class Call(Expr):
    """A call of a function or a component."""

    head: Name
    arguments: tuple[Expr, ...]
    named: tuple[NamedArgument, ...]


@dataclass(frozen=True)
class Generator(Expr):
    """`body for loops if condition`, in a reduction or a list."""

    body: Expr
    loops: tuple[Expr, ...]
    condition: Expr | None


@dataclass(frozen=True)
class Operation(Expr):
    """Operands of one level of precedence, and the operators between them, or before the only one."""

    level: Level
    operators: tuple[Operator, ...]
    operands: tuple[Expr, ...]


@dataclass(frozen=True)
class Member(Expr):
    """`item in collection`: a test, or in some places a binder."""

    item: Expr
    collection: Expr


@dataclass(frozen=True)
class Conditional(Expr):
    """`if condition then a else b`."""

    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True)
class Tuple(Expr):
    """`(a, b)`."""

    items: tuple[Expr, ...]


@dataclass(frozen=True)
class List(Expr):
    """`[a, b]`, or a list whose one item is a generator."""

    items: tuple[Expr, ...]


@dataclass(frozen=True)
class Labels(Expr):
    """A set that is written out: `{a, b "Its description"}`. An item without a description has None."""

    items: tuple[Expr, ...]
    descriptions: tuple[Text | None, ...]


@dataclass(frozen=True)
class Filter(Expr):
    """`{i in C if condition}`."""

    binder: Expr
    condition: Expr


@dataclass(frozen=True)
class TableEntry(Node):
    """`label: value`, in a table."""

    label: Expr
    value: Expr


@dataclass(frozen=True)
class Table(Expr):
    """`{a: 1, b: 2}`."""

    entries: tuple[TableEntry, ...]


# What several forms of statement have in common


@dataclass(frozen=True, kw_only=True)
class Statement(Node):
    """A statement. Some forms can start with any of several keywords."""

    keyword: Keyword


@dataclass(frozen=True, kw_only=True)
class Named(Statement):
    """A statement whose keyword is followed by the name that it is about."""

    head: Name

    @property
    def name(self) -> str:
        """That name, as text."""
        return self.head.name


@dataclass(frozen=True, kw_only=True)
class Described(Named):
    """A statement that may have a description."""

    description: str = ""


@dataclass(frozen=True, kw_only=True)
class Indexed(Named):
    """A statement that may have square brackets after its name."""

    selector: Selector | None


@dataclass(frozen=True, kw_only=True)
class Declaration(Described):
    """A statement that introduces a name. With `replaces`, it takes the place of another."""

    replaces: bool = False


@dataclass(frozen=True, kw_only=True)
class Definition(Declaration):
    """A declaration that is given by one formula."""

    formula: Expr


@dataclass(frozen=True)
class Parameter(Node):
    """A parameter of a function or a component."""

    name: Name
    default: Expr | None


# The forms of statement


@dataclass(frozen=True, kw_only=True)
class FileImport(Statement):
    """`import "core.cge"`."""

    path: Text


@dataclass(frozen=True, kw_only=True)
class LibraryImport(Statement):
    """`import std.nests`, or `import models.green_growth`."""

    library: Name


@dataclass(frozen=True, kw_only=True)
class Title(Statement):
    """`title "Green growth in Turkey"`."""

    text: Text


@dataclass(frozen=True, kw_only=True)
class Tolerance(Statement):
    """`tolerance 1e-4`."""

    share: float


@dataclass(frozen=True, kw_only=True)
class SetDefinition(Definition):
    """`set C = ...`."""


@dataclass(frozen=True, kw_only=True)
class SamDefinition(Definition):
    """`sam S = read(...)`."""


@dataclass(frozen=True, kw_only=True)
class MapDefinition(Definition, Indexed):
    """`map region[h in H] -> target = ...`."""

    target: Expr


@dataclass(frozen=True, kw_only=True)
class TimeDefinition(Definition):
    """`time t in formula`. `flat` is `terminal flat`, and `given` is `terminal given`."""

    flat: bool
    given: bool


@dataclass(frozen=True, kw_only=True)
class ValueDefinition(Definition, Indexed):
    """A `param`, `var`, `stock`, `let` or `report`. `is_guess` says that it is written with `~`."""

    is_guess: bool


@dataclass(frozen=True, kw_only=True)
class Relation(Declaration, Indexed):
    """An `eq`, `check`, `expect`, `hint` or `assume`. `partner` is what follows `perp`."""

    sides: Operation
    partner: Operation | None


@dataclass(frozen=True, kw_only=True)
class Function(Definition):
    """`func name(parameters) = ...`."""

    parameters: tuple[Parameter, ...]


@dataclass(frozen=True, kw_only=True)
class Component(Declaration):
    """`component name(parameters) { body }`."""

    parameters: tuple[Parameter, ...]
    body: tuple[Statement, ...]


@dataclass(frozen=True, kw_only=True)
class Block(Definition, Indexed):
    """`block name[i in C] = component(arguments)`."""


@dataclass(frozen=True)
class Mention(Node):
    """A scenario as another names it: `bau`, or `run[low]` for a member of a family."""

    head: Name
    selector: Selector | None


@dataclass(frozen=True, kw_only=True)
class Scenario(Declaration, Indexed):
    """`scenario name[s in S] from parents against reference with variants announced period { body }`, or `forecast`."""

    parents: tuple[Mention, ...]
    reference: Mention | None
    variants: tuple[Name, ...]
    announced: Expr | None
    body: tuple[Statement, ...]

    @property
    def mentions(self) -> tuple[Mention, ...]:
        """The scenarios that must be solved before it."""
        if self.reference is None:
            return self.parents
        return (*self.parents, self.reference)


@dataclass(frozen=True, kw_only=True)
class Variant(Described):
    """`variant name with requires excludes others { body }`."""

    requires: tuple[Name, ...]
    excludes: tuple[Name, ...]
    body: tuple[Statement, ...]


@dataclass(frozen=True, kw_only=True)
class Calibrate(Described, Indexed):
    """`calibrate beta[i in C]: a = b`."""

    sides: Operation


@dataclass(frozen=True, kw_only=True)
class Flow(Described, Indexed):
    """`flow S[row, column] = ...`. With `replaces`, it takes cells over from other flows."""

    formula: Expr
    replaces: bool = False
    layer: int = 0
    """Set when it is gathered: a file or variant has a higher layer than all that it builds on."""


@dataclass(frozen=True, kw_only=True)
class Change(Indexed):
    """A `shock`, `fix`, `free`, `initial`, `final`, `numeraire`, `redundant`, `drop`, `update` or `weight`."""

    operator: Operator
    formula: Expr | None
    when: Expr | None


@dataclass(frozen=True, kw_only=True)
class Choose(Change):
    """`choose tax[g in G] between lower and upper each period when ...`."""

    lower: Expr
    upper: Expr
    each_period: bool


@dataclass(frozen=True, kw_only=True)
class Objective(Statement):
    """`maximize formula`, or `minimize formula`."""

    formula: Expr


@dataclass(frozen=True, kw_only=True)
class Requirement(Described, Indexed):
    """`require name[i in C]: a >= b when ...`."""

    sides: Operation
    when: Expr | None


Goal = Objective | Requirement
"""What a scenario's `choose` statements are to achieve."""


@dataclass(frozen=True, kw_only=True)
class Show(Statement):
    """`report a, b`: names that are to be printed too."""

    names: tuple[Name, ...]


def selector_of(statement: Statement) -> Selector | None:
    """The square brackets after a statement's name, if its form has any."""
    if isinstance(statement, Indexed):
        return statement.selector
    return None
