"""Scenarios: what each inherits, which variants it needs, and what it changes."""

from dataclasses import replace

from cgelang.errors import ModelError, plural
from cgelang.ir import expressions as ir
from cgelang.ir.model import Change, Mention, Scenario
from cgelang.semantics import binders
from cgelang.semantics.changes import changes
from cgelang.semantics.gather import Gathered
from cgelang.semantics.lineage import BASELINE, Lineage
from cgelang.semantics.literals import label_text
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.rewrite import at_base
from cgelang.semantics.scope import Branch
from cgelang.semantics.searches import with_search
from cgelang.semantics.wording import DECLARE_TIME, first_word
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword

_IN_SCENARIOS = (Keyword.SHOCK, Keyword.FIX, Keyword.FREE, Keyword.INITIAL, Keyword.FINAL, Keyword.CHOOSE)


class ScenarioResolver:
    """Resolves the scenarios of one model."""

    def __init__(self, resolver: Resolver, gathered: Gathered) -> None:
        self._resolver = resolver
        self._gathered = gathered
        self._lineage = Lineage(gathered)

    def resolve(self, statement: tree.Scenario) -> Scenario:
        """A scenario. Its statements are resolved only if the model is built with the variants that it needs."""
        scenario = self._head(statement)
        body = [_allowed_in_scenario(inner) for inner in statement.body if not isinstance(inner, tree.Goal)]
        if not set(scenario.variants) <= set(self._gathered.chosen):
            return scenario
        family = self._family(statement)
        domain = at_base(family.domain)
        assert isinstance(domain, ir.Domain)
        # Each member gives the family's indices their labels, so they are no part of a statement's own domain.
        within = Branch(family.scope, indices=dict(self._resolver.indices))
        if statement.announced is not None:
            self._require_time(statement.announced)
            scenario = replace(scenario, announced=self._resolver.term(statement.announced, within.scope))
        resolved: list[Change] = []
        for change in body:
            resolved += changes(self._resolver, change, [], within)
        scenario = replace(scenario, changes=tuple(resolved), domain=domain)
        return with_search(self._resolver, scenario, statement.body, within)

    def _head(self, statement: tree.Scenario) -> Scenario:
        """All that can be said of a scenario whatever the variants."""
        if statement.name == BASELINE:
            _require_plain_forecast(statement)
        log = self._resolver.top.log
        log.define(statement.head)
        variants = self._lineage.variants(statement)
        for name in statement.variants:
            log.use(self._gathered.variant(name).head, name)
        indices = _index_names(statement)
        parents = tuple(self._mention(parent, indices) for parent in statement.parents)
        if [parent.name for parent in parents] == [BASELINE]:
            parents = ()
        reference = None
        if statement.reference is not None:
            reference = self._mention(statement.reference, indices)
        return Scenario(
            statement.name,
            statement.description,
            parents=parents,
            reference=reference,
            variants=variants,
            is_forecast=statement.keyword is Keyword.FORECAST,
            indices=indices,
            span=statement.head.span,
        )

    def _mention(self, mention: tree.Mention, indices: tuple[str, ...]) -> Mention:
        """A parent or a reference. In its brackets, any word but one of `indices` is a label."""
        name = mention.head.name
        wanted = 0
        if name != BASELINE:
            named = self._lineage.written[name]
            self._resolver.top.log.use(named.head, mention.head)
            wanted = len(_index_names(named))
        selector = mention.selector or tree.Selector(mention.span, (), (), None)
        if len(selector.items) != wanted or selector.loops or selector.condition:
            headline = f"the scenario `{name}` takes {plural(wanted, 'subscript')}"
            help = "name one member of a family, by a label or an index for each of its sets; any other takes none"
            raise ModelError("E0172", headline, mention.span, help=help)
        subscripts: list[ir.Label | ir.Index] = []
        for item in selector.items:
            if isinstance(item, tree.Name) and item.name in indices:
                subscripts.append(ir.Index(item.name))
            else:
                subscripts.append(ir.Label(label_text(item, item.span)))
        return Mention(name, tuple(subscripts))

    def _family(self, statement: tree.Scenario) -> Branch:
        """The domain of a scenario, and the scope of its statements."""
        self._resolver.indices = {}
        top = Branch(self._resolver.top)
        selector = statement.selector
        if selector is None:
            return top
        branches = binders.expand(self._resolver, selector.items, selector.condition, top, declaring=statement.name)
        if len(branches) != 1 or any(branches[0].places):
            raise _not_over_sets(selector)
        return branches[0]

    def _require_time(self, announced: tree.Expr) -> None:
        if self._resolver.time is None:
            headline = "`announced` names a period, but this model has no `time`"
            raise ModelError("E0118", headline, announced.span, help=f"remove it, or {DECLARE_TIME}")


def _require_plain_forecast(statement: tree.Scenario) -> None:
    """The baseline can be given statements only as a forecast, which then comes before every scenario."""
    span = statement.head.span
    if statement.keyword is not Keyword.FORECAST:
        help = "`baseline` is the run with no shocks: choose another name"
        raise ModelError("E0102", "`baseline` cannot be declared", span, help=help)
    if any(isinstance(inner, tree.Choose) for inner in statement.body):
        help = "search in a scenario of another name, and let the others start `from` it"
        raise ModelError("E0520", "`forecast baseline` cannot `choose`", span, help=help)
    if statement.mentions or statement.variants or statement.selector or statement.announced:
        help = "remove them; to make it depend on a variant, put it inside that variant"
        raise ModelError("E0172", "`forecast baseline` takes no indices, parents, variants or date", span, help=help)


def _index_names(statement: tree.Scenario) -> tuple[str, ...]:
    selector = statement.selector
    if selector is None:
        return ()
    names = []
    for binder in selector.items:
        if selector.loops or not isinstance(binder, tree.Member) or not isinstance(binder.item, tree.Name):
            raise _not_over_sets(selector)
        names.append(binder.item.name)
    return tuple(names)


def _not_over_sets(selector: tree.Selector) -> ModelError:
    help = "write an index and its set, as in `scenario run[s in DESIGN]`"
    return ModelError("E0108", "a family of scenarios runs over sets", selector.span, help=help)


def _allowed_in_scenario(statement: tree.Statement) -> tree.Change:
    if isinstance(statement, tree.Change) and statement.keyword in _IN_SCENARIOS:
        return statement
    help = "a scenario holds `shock`, `fix`, `free`, the ends and a search; put this in a variant, and add `with`"
    raise ModelError("E0115", f"`{first_word(statement)}` cannot stand inside a scenario", statement.span, help=help)
