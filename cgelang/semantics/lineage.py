"""How the scenarios of a model build on each other: by `from` and by `against`."""

from graphlib import CycleError, TopologicalSorter

from cgelang.errors import ModelError, did_you_mean
from cgelang.semantics.gather import Gathered
from cgelang.syntax import tree

BASELINE = "baseline"


class Lineage:
    """The written scenarios, and the variants that each has from itself and its ancestors."""

    def __init__(self, gathered: Gathered) -> None:
        self._gathered = gathered
        self.written = {each.name: each for each in gathered.statements if isinstance(each, tree.Scenario)}
        self._variants: dict[str, tuple[str, ...]] = {BASELINE: ()}

    def variants(self, scenario: tree.Scenario) -> tuple[str, ...]:
        """The variants of a scenario: those of each parent in turn, and then its own."""
        for name in self._in_order(scenario):
            statement = self.written[name]
            names: list[str] = []
            for parent in statement.parents:
                names += self._variants[parent.head.name]
            names += [self._gathered.variant(variant).name for variant in statement.variants]
            self._refuse_other_variants(statement, names)
            self._variants[name] = tuple(dict.fromkeys(names))
        return self._variants[scenario.name]

    def _in_order(self, scenario: tree.Scenario) -> list[str]:
        """The scenario and all that it builds on, parents first, except those whose variants are known."""
        needs: dict[str, list[str]] = {}
        pending = [scenario.name]
        while pending:
            name = pending.pop()
            if name not in needs and name not in self._variants:
                mentioned = [self._declared(mention) for mention in self.written[name].mentions]
                needs[name] = [other for other in mentioned if other not in self._variants]
                pending += needs[name]
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as problem:
            cycle = problem.args[1][::-1]
        closing = next(each for each in self.written[cycle[-2]].mentions if each.head.name == cycle[-1])
        word = "from" if closing in self.written[cycle[-2]].parents else "against"
        headline = f"scenarios inherit in a cycle: {' -> '.join(cycle)}"
        raise ModelError("E0104", headline, closing.span, help=f"remove a `{word}`")

    def _declared(self, mention: tree.Mention) -> str:
        name = mention.head.name
        if name != BASELINE and name not in self.written:
            help = did_you_mean(name, self.written, "`from` and `against` name another scenario")
            raise ModelError("E0101", f"there is no scenario `{name}`", mention.head.span, help=help)
        return name

    def _refuse_other_variants(self, scenario: tree.Scenario, variants: list[str]) -> None:
        """A reference is solved under the variants of its scenario, so it can need no more than those."""
        if scenario.reference is None:
            return
        reference = scenario.reference.head.name
        lacking = [name for name in self._variants[reference] if name not in self._gathered.foundations(variants)]
        if lacking:
            headline = f"the reference `{reference}` needs the variant `{lacking[0]}`, which `{scenario.name}` lacks"
            help = f"add `with {', '.join(lacking)}`; to set variants side by side, use `cgelang compare`"
            raise ModelError("E0172", headline, scenario.reference.span, help=help)
