"""`cgelang new`: start a project from a SAM, or from a copy of a model."""

from __future__ import annotations

import argparse
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.cli.sam import add_reading_arguments, options_as_flags, reading_options, say
from cgelang.errors import CgeError, UsageError, listing, plural

if TYPE_CHECKING:
    from cgelang.projects.creation import SamProject

_SHOWN = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder to write; no file in it is replaced")
    origin = parser.add_mutually_exclusive_group(required=True)
    origin.add_argument("--sam", type=Path, metavar="FILE", help="set up the standard model for this SAM")
    origin.add_argument("--from", dest="model", metavar="MODEL", help="copy a bundled model, or one of your own")
    add_reading_arguments(parser)
    parser.add_argument("--aggregate", type=Path, metavar="MAP", help="a table of accounts and the groups they join")
    parser.add_argument("--balance", choices=["cross_entropy", "ras"], help="how to balance the SAM (cross_entropy)")


def run(args: argparse.Namespace) -> int:
    from cgelang.projects import creation

    folder, options = args.folder, reading_options(args)
    solve = f"cgelang solve {shlex.quote(str(folder))}"
    if args.sam is None:
        if flag := next(iter(options), "balance" if args.balance else ""):
            raise UsageError("E0941", f"--{flag} does not go with --from", help="remove it, or use --sam FILE")
        say(f"Copied {args.model} to {folder}: {plural(len(creation.copy_model(folder, args.model)), 'file')}.")
        say(f"Edit {folder / 'model.cge'}, then run: {solve}")
        return 0
    with options_as_flags():
        project = creation.project_for_sam(folder, args.sam, args.balance, **options)
    _show_roles(project)
    say(f"Wrote {folder}: roles.cge (the roles above), model.cge (elasticities), scenarios.cge and equations/.")
    if fault := _fault(folder):
        print(f"\nwarning: with these roles the model does not yet reproduce the SAM\n{fault}\n", file=sys.stderr)
        say(f"Correct {folder / 'roles.cge'}, then run: {solve}")
    else:
        say("The model has a place for every cell, and reproduces the SAM.")
        say(f"Check the roles, then solve the scenario `{project.scenario}`: {solve} -o report.html")
    return 0


def _show_roles(project: SamProject) -> None:
    from cgelang.projects.roles_file import SETS

    sam, roles = project.sam, project.roles
    say(f"{sam.source}: {plural(len(sam.accounts), 'account')}")
    for guess in sam.guesses:
        say(f"note: {guess}")
    say()
    for role, labels in roles.members.items():
        if labels:
            shown = labels if len(labels) <= _SHOWN else [*labels[: _SHOWN - 2], "...", labels[-1]]
            say(f"  {SETS[role][0]:<15}{len(labels):>4}  {', '.join(shown)}")
    say()
    for role in ("activity", "commodity", "household"):
        if not roles.members[role]:
            say(f"No account looks like one of the {SETS[role][0]}, and the model needs at least one.")
    if roles.unnamed:
        say(f"Placed by their payments, not their names, so check these first: {listing(roles.unnamed, 12)}.")
    if roles.empty:
        say(f"Empty, and left out: {listing(roles.empty, 12)}.")


def _fault(folder: Path) -> CgeError | None:
    from cgelang.api.model import load

    try:
        load(folder).solve()
    except CgeError as error:
        return error
    return None
