"""New projects: a copy of a model to work on, or the standard model set up for a SAM."""

import math
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cgelang import data
from cgelang.errors import plural
from cgelang.projects.assumptions_file import assumptions_text, emissions_table, outlook_table, partners_table
from cgelang.projects.collecting import MAIN_FILE, collect_files
from cgelang.projects.folder import ProjectFiles, free_name, write_project
from cgelang.projects.regular_form import regular_form, without_dust
from cgelang.projects.roles import Roles, guess_roles
from cgelang.projects.roles_file import roles_text
from cgelang.projects.scenarios_file import FirstScenario, first_scenario, scenarios_text
from cgelang.projects.stated_roles import require_goods, stated_roles
from cgelang.semantics.sources import bundled, find_model

_TEMPLATE = "standard"
_COMPANIONS = ("README.md", "published.csv")
# Closer than the 1e-6 that reading asks for, since the gaps of several accounts can meet in one equation.
_BALANCED = 1e-9
REGULAR_FILE = "regular_sam.csv"
"""What a project reads in place of a SAM that had to be changed."""


class SamProject(NamedTuple):
    """A project that was written for a SAM."""

    files: list[str]
    sam: data.Sam  # as read and balanced
    roles: Roles  # of the accounts of `sam`
    scenario: FirstScenario
    changes: list[str]  # what it took to bring the SAM into regular form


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


def project_for_sam(
    folder: Path, file: Path, balance: str | None = None, roles: Sequence[str] = (), **options: Any
) -> SamProject:
    """Write the standard model with a copy of the SAM, its roles and a first scenario.

    `options` are those of `read`, and `roles` are texts such as `K=CAPITAL`, which overrule the guesses.
    A SAM that does not balance is balanced on loading, by cross-entropy unless told.
    """
    sam = data.read_sam(file, tolerance=math.inf, **options)
    if balance or len(data.unbalanced(sam, _BALANCED)):
        options["balance"] = balance or "cross_entropy"
        sam = data.balance(sam, options["balance"])
    clean = without_dust(sam)
    stated = stated_roles(roles, sam.accounts)
    guessed = guess_roles(clean, stated)
    require_goods(stated, guessed)
    regular = regular_form(clean, guessed)
    changes = regular.changes
    dust = int((clean.values != sam.values).sum())
    if dust:
        changes = [f"Rounding error in {plural(dust, 'cell')} became 0.", *changes]

    files = _template_sources()
    if changes:
        # The file itself is not copied, since edits to it would have no effect.
        files[REGULAR_FILE] = _as_csv(regular.sam)
        remarks = [f"{REGULAR_FILE} is made from {sam.source}.", *sam.guesses, *changes]
        files["roles.cge"] = roles_text(REGULAR_FILE, {}, regular.sam.accounts, regular.roles, remarks)
    else:
        sam_name = _add_data(files, file)
        for name in ("aggregate", "supply"):
            if options.get(name):
                options[name] = _add_data(files, Path(options[name]))
        files["roles.cge"] = roles_text(sam_name, options, sam.accounts, regular.roles)
    _add_assumptions(files, regular.sam, regular.roles)
    scenario = first_scenario(regular.roles)
    files["scenarios.cge"] = scenarios_text(scenario)
    return SamProject(write_project(folder, files), sam, guessed, scenario, changes)


def _add_assumptions(files: ProjectFiles, sam: data.Sam, roles: Roles) -> None:
    """Add what the variants need to know about this SAM."""
    template = (bundled("models") / _TEMPLATE / "assumptions.cge").read_text(encoding="utf-8")
    files["assumptions.cge"] = assumptions_text(template, sam, roles)
    files["variants/emissions.csv"] = emissions_table(sam, roles)
    files["variants/outlook.csv"] = outlook_table()
    files["variants/partners.csv"] = partners_table(sam, roles)


def _as_csv(sam: data.Sam) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, REGULAR_FILE)
        data.write_sam(sam, path)
        return path.read_text(encoding="utf-8")


def _template_sources() -> ProjectFiles:
    """The standard model without its data."""
    files = collect_files(find_model(bundled("models") / _TEMPLATE).resolve())
    return {name: content for name, content in files.items() if name.endswith(".cge")}


def _add_data(files: ProjectFiles, path: Path) -> str:
    """Add a data file to the top of a project, and give its name there."""
    name = free_name(path.name, files)
    files[name] = path
    return name
