"""The statements by which a scenario asks for the best policy: `choose`, `maximize` or `minimize`, and `require`."""

from collections.abc import Sequence
from dataclasses import replace

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.model import Change, Choose, Objective, Requirement, Scenario
from cgelang.ir.walk import refs
from cgelang.semantics import binders
from cgelang.semantics.changes import dating
from cgelang.semantics.relations import relation
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.rewrite import at_base
from cgelang.semantics.scope import Branch
from cgelang.semantics.wording import declared_twice
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword


def with_search(resolver: Resolver, scenario: Scenario, body: Sequence[tree.Statement], within: Branch) -> Scenario:
    """The scenario with its objective and requirements, and with its `choose` statements after its other changes."""
    changes = scenario.changes or ()
    choices = [change for change in changes if isinstance(change, Choose)]
    objectives = [statement for statement in body if isinstance(statement, tree.Objective)]
    written = [statement for statement in body if isinstance(statement, tree.Requirement)]
    if not (choices or objectives or written):
        return scenario
    _require_whole_search(scenario, choices, objectives)
    _refuse_early_reading(changes)

    resolver.indices = dict(within.indices)
    formula = resolver.term(objectives[0].formula, within.scope)
    objective = Objective(formula, objectives[0].keyword is Keyword.MAXIMIZE, span=objectives[0].span)
    named: dict[str, tree.Requirement] = {}
    for statement in written:
        if named.setdefault(statement.name, statement) is not statement:
            raise declared_twice(statement, named[statement.name])
    requirements = tuple(_requirement(resolver, statement, within) for statement in written)
    others = [change for change in changes if not isinstance(change, Choose)]
    return replace(scenario, changes=(*others, *choices), objective=objective, requirements=requirements)


def _require_whole_search(scenario: Scenario, choices: list[Choose], objectives: list[tree.Objective]) -> None:
    name = scenario.name
    if not choices:
        help = "add `choose NAME between LOW and HIGH`; a child keeps what its parent chose, and does not search again"
        raise ModelError("E0520", f"`{name}` has nothing to choose", scenario.span, help=help)
    if not objectives:
        help = "add `maximize ...` or `minimize ...`; to hit a target, `fix` it and `free` the instrument"
        raise ModelError("E0520", f"`{name}` has a `choose`, but no objective", choices[0].span, help=help)
    if len(objectives) > 1:
        help = "add them up with weights, or turn one into a `require`"
        raise ModelError("E0520", f"`{name}` has two objectives", objectives[1].span, help=help)


def _refuse_early_reading(changes: Sequence[Change]) -> None:
    """A statement takes its value once, so one that reads a chosen parameter would not follow the search."""
    chosen: set[str] = set()
    for change in changes:
        formulas = (change.lower, change.upper) if isinstance(change, Choose) else (change.value,)
        for reference in refs(*formulas):
            if reference.name in chosen and reference.when.run is ir.Reading.NOW:
                headline = f"this `{change.kind}` reads `{reference.name}`, which is still to be chosen"
                help = "tie the two together with a `let`, an equation or a `require`"
                raise ModelError("E0520", headline, reference.span, help=help)
        if isinstance(change, Choose):
            chosen.add(change.cell.name)


def _requirement(resolver: Resolver, statement: tree.Requirement, within: Branch) -> Requirement:
    resolver.indices = dict(within.indices)
    branch = within
    if statement.selector is not None:
        selector = statement.selector
        branches = binders.expand(resolver, selector.items, selector.condition, within, declaring=statement.name)
        if len(branches) != 1 or any(branches[0].places):
            raise ModelError("E0108", "a requirement runs over sets", selector.span, help="write `[i in C]`")
        branch = branches[0]
    domain = at_base(branch.domain)
    assert isinstance(domain, ir.Domain)
    found = relation(resolver, statement, branch)
    return Requirement(
        found.kind,
        statement.name,
        domain,
        statement.description,
        gap=found.gap,
        inequality=found.inequality,
        when=dating(resolver, statement.when, branch.scope),
        span=found.span,
    )
