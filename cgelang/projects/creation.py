"""New projects: a copy of a model to work on, or the standard model set up for a SAM."""

import math
import os
from pathlib import Path
from typing import Any, NamedTuple

from cgelang import data
from cgelang.projects.collecting import MAIN_FILE, collect_files
from cgelang.projects.folder import ProjectFiles, free_name, write_project
from cgelang.projects.kinds import AccountRole
from cgelang.projects.roles import Roles, guess_roles
from cgelang.projects.roles_file import roles_text
from cgelang.semantics.sources import bundled, find_model

_TEMPLATE = "standard"
_COMPANIONS = ("README.md", "published.csv")
# Closer than the 1e-6 that reading asks for, since the gaps of several accounts can meet in one equation.
_BALANCED = 1e-9
_OTHER_SCENARIOS = """
# More to try. `with` chooses a closure from equations/closures.cge.
# scenario dearer_imports { shock pwm[g in G] *= 1.1 }
# scenario sales_tax with investment_driven { shock tq[c in SUPPLIED] += 0.02 }
# scenario stimulus with unemployment, specific_capital { shock government_demand = 1.05 }
"""


class _FirstScenario(NamedTuple):
    """A scenario that a new project can solve at once."""

    name: str
    title: str
    shock: str

    def text(self) -> str:
        return f'scenario {self.name} "{self.title}" {{\n    shock {self.shock}\n}}\n'


_FREE_TRADE = _FirstScenario("free_trade", "Abolish tariffs", "tm[c in C] = 0")
_PRODUCTIVITY = _FirstScenario("productivity", "Productivity rises by 1%", "tfp[a in A] *= 1.01")


class SamProject(NamedTuple):
    """A project that was written for a SAM."""

    files: list[str]
    sam: data.Sam
    roles: Roles
    scenario: str  # the name of the one to solve first


def copy_model(folder: Path, model: str | os.PathLike[str]) -> list[str]:
    """Copy a model with all that it imports and reads, under any variant. Gives the files written."""
    path = find_model(model).resolve()
    files = collect_files(path)
    for companion in _companions(path):
        if companion.is_file():
            files.setdefault(companion.relative_to(path.parent).as_posix(), companion)
    return write_project(folder, files)


def _companions(model: Path) -> list[Path]:
    """What may belong with a model although it does not name it. A user's folder may hold much that does not."""
    if model.parent.parent == bundled("models").resolve():
        return [path for path in sorted(model.parent.rglob("*")) if "__pycache__" not in path.parts]
    if model.name == MAIN_FILE:
        return [model.with_name(name) for name in _COMPANIONS]
    return []


def project_for_sam(folder: Path, file: Path, balance: str | None = None, **options: Any) -> SamProject:
    """Write the standard model with a copy of the SAM, its guessed roles and a first scenario.

    `options` are those of `read`. A SAM that does not balance is balanced on loading, by cross-entropy unless told.
    """
    sam = data.read_sam(file, tolerance=math.inf, **options)
    if balance or len(data.unbalanced(sam, _BALANCED)):
        options["balance"] = balance or "cross_entropy"
        sam = data.balance(sam, options["balance"])
    roles = guess_roles(sam)

    files = _template_sources()
    sam_name = _add_data(files, file)
    if options.get("aggregate"):
        options["aggregate"] = _add_data(files, Path(options["aggregate"]))
    files["roles.cge"] = roles_text(sam_name, options, sam.accounts, roles)
    scenario = _PRODUCTIVITY
    if roles.members[AccountRole.TARIFF]:
        scenario = _FREE_TRADE
    files["scenarios.cge"] = scenario.text() + _OTHER_SCENARIOS
    return SamProject(write_project(folder, files), sam, roles, scenario.name)


def _template_sources() -> ProjectFiles:
    """The standard model without its data."""
    files = collect_files(find_model(bundled("models") / _TEMPLATE).resolve())
    return {name: content for name, content in files.items() if name.endswith(".cge")}


def _add_data(files: ProjectFiles, path: Path) -> str:
    """Add a data file to the top of a project, and give its name there."""
    name = free_name(path.name, files)
    files[name] = path
    return name
