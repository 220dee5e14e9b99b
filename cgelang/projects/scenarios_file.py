"""The text of `scenarios.cge`: what a new project can solve at once."""

from typing import NamedTuple

from cgelang.projects.kinds import AccountRole
from cgelang.projects.roles import Roles

_WHY_TWO = """
# Above, investment moves with saving. Consumption can then rise at its expense, and EV would call that a gain.
# Here real investment is fixed, as are government consumption and foreign saving. Read EV from this one.
"""
_OTHER_SCENARIOS = """
# More to try. `with` chooses a closure from variants/closures.cge.
# scenario dearer_imports { shock pwm[g in G] *= 1.1 }
# scenario vat with welfare { shock tc[c in C, h in H] += 0.02 }
# scenario stimulus with unemployment, specific_capital { shock government_demand = 1.05 }
"""


class FirstScenario(NamedTuple):
    """A scenario to start with. `for_welfare` names its twin with fixed investment, if the economy has any."""

    name: str
    title: str
    shock: str
    for_welfare: str | None = None


def first_scenario(roles: Roles) -> FirstScenario:
    """Free trade or, if there are no tariffs, a rise in productivity."""
    scenario = FirstScenario("productivity", "Productivity rises by 1%", "tfp[a in A] *= 1.01")
    if roles.members[AccountRole.TARIFF]:
        scenario = FirstScenario("free_trade", "Abolish tariffs", "tm[c in C] = 0")
    if roles.members[AccountRole.SAVING] or roles.members[AccountRole.STOCKS]:
        return scenario._replace(for_welfare=f"{scenario.name}_welfare")
    return scenario


def scenarios_text(scenario: FirstScenario) -> str:
    """The scenario, its twin, and some more as comments."""
    body = f"{{\n    shock {scenario.shock}\n}}\n"
    text = f'scenario {scenario.name} "{scenario.title}" {body}'
    if scenario.for_welfare:
        text += _WHY_TWO
        text += f'scenario {scenario.for_welfare} with welfare "{scenario.title}; investment fixed, for EV" {body}'
    return text + _OTHER_SCENARIOS
