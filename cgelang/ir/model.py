"""The flat model: every declaration under the chosen variants, with blocks expanded and names checked."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from cgelang.ir.expressions import Domain, Index, Label, Node, Ref, Same, SetNode
from cgelang.ir.kinds import VARIABLE_KINDS, Kind
from cgelang.ir.records import record
from cgelang.ir.scenario_names import declared_name, labels_in, member_name

if TYPE_CHECKING:
    from cgelang.support.arrays import Floats

TOLERANCE = 1e-6
"""A relation holds if its gap is within this share of its largest term. Published data have about so many digits."""


@record
class Family(Node):
    """Something declared over a domain. One declared over a list has a part, `name#1`, for each piece of the list."""

    kind: Kind
    name: str
    domain: Domain = Domain()
    description: str = ""
    tags: tuple[tuple[int, str], ...] = ()
    """Where among the labels of a cell the name of a list's piece stands."""

    @cached_property
    def title(self) -> str:
        """The name as the user writes it."""
        return ".".join(part.partition("#")[0] for part in self.name.split("."))


@record
class Symbol(Family):
    """A set, map, SAM, parameter, variable or report. A `let` keeps its formula in its equation."""

    formula: Node | None = None
    target: SetNode | None = None
    """The set that a map leads into."""
    guess: bool = False
    """It is declared with `~`."""
    uses: tuple[str, ...] = ()
    """The symbols that its domain and formula name."""
    follows_time: bool = False
    """A parameter that follows `t`."""
    needs_benchmark: bool = False
    """Its benchmark value is known only once the benchmark is solved."""
    lagged: bool = False
    """Something reads its past."""
    led: bool = False
    """Something reads its future, beyond the next value of a stock."""
    shaped_domain: str = ""
    """A declaration whose domain depends on this parameter."""


@record
class Gap(Node):
    """`left - right`, which an equation holds at zero and an inequality at zero or above."""

    left: Node
    right: Node


@record
class Relation(Family):
    """An `eq`, a `let`, a `calibrate` target or any kind of check. `lower` and `upper` are its partner's gaps."""

    gap: Gap = field(kw_only=True)
    inequality: bool = False
    lower: Gap | None = None
    upper: Gap | None = None


@record
class Change(Node):
    """A statement about some cells: `fix`, `free`, `numeraire`, `shock`, `initial`, `drop`, `flow` and the like."""

    kind: Kind
    cell: Ref
    domain: Domain = Domain()
    operator: str = "="
    value: Node | None = None
    when: Node | None = None
    replaces: bool = False
    present: Node | None = None
    """Where `value` is not absent. The statement passes over the other cells."""
    layer: int = 0
    """For a flow: a file or variant has a higher layer than all that it builds on."""
    member: Domain = Domain()
    """In a member of a family of scenarios: the one row that gives the family's indices their labels."""


@record
class Choose(Change):
    """A `choose`. Once its search is over it has `chosen` values, by slot and cell, and acts as a shock."""

    lower: Node = field(kw_only=True)
    upper: Node = field(kw_only=True)
    each_period: bool = False
    chosen: Floats | None = field(default=None, compare=False, repr=False)


@record
class Objective(Node):
    """What a scenario's search maximises, or else minimises."""

    formula: Node
    maximised: bool = False


@record
class Requirement(Relation):
    """A `require`, which holds in the periods of its `when`."""

    when: Node | None = None


@record
class Mention(Node):
    """A scenario as another names it. A member of a family has labels, or indices of the scenario that names it."""

    name: str
    subscripts: tuple[Label | Index, ...] = ()

    @property
    def text(self) -> str:
        """The name with its subscripts."""
        if not self.subscripts:
            return self.name
        return member_name(self.name, (each.text if isinstance(each, Label) else each.name for each in self.subscripts))

    def with_labels(self, labels: Mapping[str, Label]) -> Mention:
        """The mention with a label in the place of each index."""
        subscripts = tuple(labels[each.name] if isinstance(each, Index) else each for each in self.subscripts)
        return replace(self, subscripts=subscripts)


@record
class Scenario(Node):
    """A scenario or, with `indices`, a family of them.

    `changes` is None, and `domain` empty, if it needs variants that this model was not built with.
    """

    name: str
    description: str = ""
    parents: tuple[Mention, ...] = ()
    reference: Mention | None = None
    """What `against` names."""
    variants: tuple[str, ...] = ()
    announced: Node | None = None
    changes: tuple[Change, ...] | None = None
    objective: Objective | None = None
    requirements: tuple[Requirement, ...] = ()
    is_forecast: bool = False
    indices: tuple[str, ...] = ()
    domain: Domain = Domain()
    """A row for each member of a family; in a member, its own row."""

    @property
    def is_family(self) -> bool:
        """Whether it stands for a scenario in each row of its domain."""
        return bool(self.indices)

    @property
    def is_member(self) -> bool:
        """Whether it is one of a family."""
        return declared_name(self.name) != self.name

    def member(self, labels: Sequence[str]) -> Scenario:
        """The member of a family that has these labels, whether or not its sets hold them."""
        label_of = {index: Label(label) for index, label in zip(self.indices, labels, strict=True)}
        row = Domain(self.domain.binders, tuple(Same(Index(index), label) for index, label in label_of.items()))
        return replace(
            self,
            name=member_name(self.name, labels),
            parents=tuple(parent.with_labels(label_of) for parent in self.parents),
            reference=self.reference and self.reference.with_labels(label_of),
            changes=self.changes and tuple(replace(change, member=row) for change in self.changes),
            indices=(),
            domain=row,
        )


class ScenariosByName(Mapping[str, Scenario]):
    """Lists the declared scenarios, and finds the members of their families too."""

    def __init__(self, scenarios: Iterable[Scenario]) -> None:
        self._declared = {scenario.name: scenario for scenario in scenarios}

    def __getitem__(self, name: str) -> Scenario:
        if name in self._declared:
            return self._declared[name]
        family = self._declared[declared_name(name)]
        labels = labels_in(name, len(family.indices))
        if labels is None:
            raise KeyError(name)
        return family.member(labels)

    def __iter__(self) -> Iterator[str]:
        return iter(self._declared)

    def __len__(self) -> int:
        return len(self._declared)


@record
class Variant(Node):
    """A variant that the model declares, and those that it brings along."""

    name: str
    description: str = ""
    requires: tuple[str, ...] = ()


@record
class Time(Node):
    """The `time` statement. `flat` and `given` follow `terminal`. `forward` says whether any equation looks ahead."""

    name: str
    flat: bool = False
    given: bool = False
    forward: bool = False


@record
class Held(Node):
    """A `diff` by the symbol `by` holds the `let` called `name` constant, although it is computed from it."""

    name: str
    by: str


@record
class FlatModel(Node):
    """`symbols` is in the order of evaluation, and `declared` names them in the order of the source."""

    symbols: tuple[Symbol, ...] = ()
    declared: tuple[str, ...] = ()
    relations: tuple[Relation, ...] = ()
    closure: tuple[Change, ...] = ()
    flows: tuple[Change, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    variants: tuple[Variant, ...] = ()
    chosen: tuple[str, ...] = ()
    """The variants that it was built with."""
    shown: tuple[str, ...] = ()
    """The symbols that `report a, b` asks to have printed."""
    time: Time | None = None
    unused: tuple[Family, ...] = ()
    """Functions and components of the user's that nothing calls."""
    held: tuple[Held, ...] = ()
    title: str = ""
    has_integral: bool = False
    tolerance: float = TOLERANCE
    """The share by which the data may miss the equations, the flows and Walras' law."""
    data_changes: tuple[Change, ...] = ()
    """Each `update` and `weight`."""
    baseline: Scenario | None = None
    """The `forecast baseline`, if there is one. It is none of the `scenarios`."""

    @cached_property
    def symbol(self) -> dict[str, Symbol]:
        """The symbols, by name."""
        return {symbol.name: symbol for symbol in self.symbols}

    @cached_property
    def relation(self) -> dict[str, Relation]:
        """The relations, by name."""
        return {relation.name: relation for relation in self.relations}

    @cached_property
    def scenario(self) -> ScenariosByName:
        """The scenarios, by name."""
        return ScenariosByName(self.scenarios)

    @cached_property
    def parents(self) -> frozenset[str]:
        """The declared names of the scenarios that others start from."""
        return frozenset(scenario.parents[0].name for scenario in self.scenarios if scenario.parents)

    @cached_property
    def reports(self) -> frozenset[str]:
        """The names of the reports."""
        return frozenset(symbol.name for symbol in self.symbols if symbol.kind is Kind.REPORT)

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        """The closure and the statements of every scenario."""
        found = list(self.closure)
        for scenario in (self.baseline, *self.scenarios):
            if scenario and scenario.changes:
                found += scenario.changes
        return tuple(found)

    @cached_property
    def movable(self) -> frozenset[str]:
        """The symbols that can be unknowns under some closure, or instruments of a search."""
        freeing = (Kind.FREE, Kind.CALIBRATE, Kind.CHOOSE)
        freed = {change.cell.name for change in self.changes if change.kind in freeing}
        return frozenset(freed | {symbol.name for symbol in self.symbols if symbol.kind in VARIABLE_KINDS})

    @property
    def has_given_ends(self) -> bool:
        """Whether the model says `terminal given`, and so has no benchmark that satisfies its equations."""
        return self.time is not None and self.time.given

    def with_addition(self, addition: FlatModel) -> FlatModel:
        """The model with further scenarios. What those call is no longer unused."""
        unused = tuple(family for family in self.unused if family in addition.unused)
        return replace(self, scenarios=(*self.scenarios, *addition.scenarios), unused=unused)

    def formula(self, symbol: Symbol) -> Node:
        """The formula of a symbol. That of a `let` is the right side of its equation."""
        if symbol.kind is Kind.LET:
            return self.relation[symbol.name].gap.right
        assert symbol.formula is not None
        return symbol.formula

    def dependents(self, names: set[str]) -> list[Symbol]:
        """The symbols computed from any of `names`, directly or not, in the order of evaluation."""
        reached = set(names)
        found = []
        for symbol in self.symbols:
            if not reached.isdisjoint(symbol.uses):
                reached.add(symbol.name)
                found.append(symbol)
        return found
