"""`cgelang report`: print and write saved runs, without their model."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.cli import common, presenting
from cgelang.errors import UsageError, did_you_mean, listing
from cgelang.output.formats import require_writable

if TYPE_CHECKING:
    from cgelang.results.solution import Solution


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `report`."""
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a .json file that `solve` wrote")
    presenting.add_options(parser)


def run(args: argparse.Namespace) -> int:
    """Read the files; then write, print and warn as `solve` does."""
    from cgelang.output.files.json_reader import read_side_by_side
    from cgelang.results.names import names_meant
    from cgelang.results.solution import warnings_of

    for path in args.output:
        require_writable(path)
        if path.resolve() in [file.resolve() for file in args.files]:
            raise UsageError("E0902", f"{path} is a file that is being read", help="write under another name")
    solutions = _named(read_side_by_side(args.files), args.scenario)
    known = dict.fromkeys(name for solution in solutions for name in solution.series)
    only = names_meant(known, args.only) or None
    solutions = [solution.only(only) for solution in solutions]
    presenting.present(args, solutions)
    common.tell_notes(note for solution in solutions for note in solution.data_notes)
    common.tell(warnings_of(solutions))
    return 0


def _named(solutions: list[Solution], wanted: list[str]) -> list[Solution]:
    """The runs of `-s`, or all. A name also stands for the members of its family, and for its runs in every file."""
    chosen = []
    for name in wanted:
        meant = [each for each in solutions if each.name == name or each.name.startswith((f"{name}[", f"{name} in "))]
        if not meant:
            names = [solution.name for solution in solutions]
            help = did_you_mean(name, names, f"the runs are {listing(names)}")
            raise UsageError("E0905", f"there is no saved run `{name}`", help=help)
        for solution in meant:
            solution.run.stands_alone = True
        chosen += meant
    return list(dict.fromkeys(chosen)) or solutions
