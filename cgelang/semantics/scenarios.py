"""Scenarios: what each inherits, which variants it needs, and what it changes."""

from dataclasses import replace

from cgelang.errors import ModelError, did_you_mean
from cgelang.ir.model import Change, Scenario
from cgelang.semantics.changes import changes
from cgelang.semantics.gather import Gathered
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.wording import DECLARE_TIME, first_word
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword

_BASELINE = "baseline"
_IN_SCENARIOS = (Keyword.SHOCK, Keyword.FIX, Keyword.FREE, Keyword.INITIAL)


class ScenarioResolver:
    """Resolves the scenarios of one model."""

    def __init__(self, resolver: Resolver, gathered: Gathered) -> None:
        self._resolver = resolver
        self._gathered = gathered
        self._written = {
            statement.name: statement for statement in gathered.statements if isinstance(statement, tree.Scenario)
        }

    def resolve(self, statement: tree.Scenario) -> Scenario:
        """A scenario. Its statements are resolved only if the model is built with the variants that it needs."""
        if statement.name == _BASELINE:
            help = "`baseline` is the run with no shocks: choose another name"
            raise ModelError("E0102", "`baseline` cannot be declared", statement.head.span, help=help)
        self._resolver.top.log.define(statement.head)
        ancestors = self._ancestors(statement)
        variants = self._variants([*reversed(ancestors), statement])
        scenario = Scenario(statement.name, statement.description, variants=variants, span=statement.head.span)
        if ancestors:
            scenario = replace(scenario, parent=ancestors[0].name)
        body = [_allowed_in_scenario(inner) for inner in statement.body]
        if not set(variants) <= set(self._gathered.chosen):
            return scenario
        if statement.announced is not None:
            self._require_time(statement.announced)
            scenario = replace(scenario, announced=self._resolver.term(statement.announced, self._resolver.top))
        resolved: list[Change] = []
        for change in body:
            resolved += changes(self._resolver, change, relations=[])
        return replace(scenario, changes=tuple(resolved))

    def _ancestors(self, statement: tree.Scenario) -> list[tree.Scenario]:
        """The scenario's parent, the parent of that, and so on."""
        ancestors = []
        names = [statement.name]
        parent = statement.parent
        while parent is not None and parent.name != _BASELINE:
            if parent.name not in self._written:
                help = did_you_mean(parent.name, self._written, "`from` names another scenario")
                raise ModelError("E0101", f"there is no scenario `{parent.name}`", parent.span, help=help)
            if parent.name in names:
                cycle = " -> ".join([*names, parent.name])
                raise ModelError("E0104", f"scenarios inherit in a cycle: {cycle}", parent.span, help="remove a `from`")
            ancestor = self._written[parent.name]
            self._resolver.top.log.use(ancestor.head, parent)
            ancestors.append(ancestor)
            names.append(ancestor.name)
            parent = ancestor.parent
        return ancestors

    def _variants(self, scenarios: list[tree.Scenario]) -> tuple[str, ...]:
        """The variants that some scenarios name, each once and in order."""
        names = []
        for scenario in scenarios:
            for name in scenario.variants:
                variant = self._gathered.variant(name)
                self._resolver.top.log.use(variant.head, name)
                names.append(variant.name)
        return tuple(dict.fromkeys(names))

    def _require_time(self, announced: tree.Expr) -> None:
        if self._resolver.time is None:
            headline = "`announced` names a period, but this model has no `time`"
            raise ModelError("E0118", headline, announced.span, help=f"remove it, or {DECLARE_TIME}")


def _allowed_in_scenario(statement: tree.Statement) -> tree.Change:
    if isinstance(statement, tree.Change) and statement.keyword in _IN_SCENARIOS:
        return statement
    help = "a scenario holds `shock`, `fix`, `free` and `initial`; put this in a variant, and add `with`"
    raise ModelError("E0115", f"`{first_word(statement)}` cannot stand inside a scenario", statement.span, help=help)
