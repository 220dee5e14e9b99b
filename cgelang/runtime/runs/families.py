"""The members of a family of scenarios. Only the data tell which there are."""

import numpy as np

from cgelang.errors import ModelError, UsageError, did_you_mean, listing
from cgelang.ir.model import Scenario
from cgelang.ir.scenario_names import declared_name, labels_in, member_name
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.descriptions import descriptions_of
from cgelang.runtime.state.run import Run
from cgelang.support.numerics import numerics

_MOST_LISTED = 12


def family_members(base: Run, name: str) -> dict[str, str]:
    """The description of each member of a family, by its name. `base` is the benchmark."""
    layout = base.layout
    if name not in layout.scenario_families:
        with numerics():
            layout.scenario_families[name] = _members(base, layout.model.scenario[name])
    return layout.scenario_families[name]


def _members(base: Run, family: Scenario) -> dict[str, str]:
    table = TermBuilder(ReadContext(base, Mode.STEADY)).domain(family.domain, IndexTable(1))
    if not table.size:
        return {}
    columns = []
    descriptions = []
    for index in family.indices:
        members, positions = table.column(index)
        columns.append(np.array(members.texts, object)[positions].tolist())
        descriptions.append(descriptions_of(base.layout, members))
    found = {}
    for labels in zip(*columns, strict=True):
        name = member_name(family.name, labels)
        if labels_in(name, len(labels)) != list(labels):
            headline = f"the labels of the scenario `{name}` cannot be told from its name"
            raise ModelError("E0172", headline, family.span, help="rename the label that has a comma or quotes")
        words = [known[label] for known, label in zip(descriptions, labels, strict=True) if label in known]
        found[name] = ": ".join(filter(None, [family.description, ", ".join(words)]))
    return found


def description_of(base: Run, scenario: Scenario) -> str:
    """A scenario's description. That of a member ends with those of its labels."""
    if not scenario.is_member:
        return scenario.description
    return family_members(base, declared_name(scenario.name)).get(scenario.name, scenario.description)


def require_one_run(base: Run, scenario: Scenario, user: Scenario | None = None) -> None:
    """Refuse a whole family, and a member that its sets do not have. `user` is the scenario that names it."""
    if not scenario.is_family and not scenario.is_member:
        return
    family = declared_name(scenario.name)
    members = family_members(base, family)
    if scenario.name in members:
        return
    choices = f"the members of `{family}` are {listing(members, _MOST_LISTED) or 'none'}"
    if scenario.is_family:
        headline = f"`{family}` is a family of scenarios, and one scenario is needed here"
        raise UsageError("E0905", headline, help=f"name one: {choices}")
    headline = f"there is no scenario `{scenario.name}`"
    help = did_you_mean(scenario.name, members, choices)
    if user is None:
        raise UsageError("E0905", headline, help=help)
    raise ModelError("E0172", f"`{user.name}` builds on `{scenario.name}`, but {headline}", user.span, help=help)
