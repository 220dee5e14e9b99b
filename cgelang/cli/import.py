"""`cgelang import`: write a project from a Dynare file."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from cgelang.cli import common
from cgelang.cli.new import solve_command
from cgelang.cli.sam import say
from cgelang.errors import SolveError, Span, listing, plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `import`."""
    parser.add_argument("file", type=Path, metavar="FILE.mod", help="a Dynare file with a deterministic simulation")
    help = "the folder to write; no file in it is replaced"
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help=help)
    help = "define a macro variable, as Dynare's -D does"
    common.add_repeated(parser, "-D", metavar="NAME=VALUE", dest="definitions", help=help)


def run(args: argparse.Namespace) -> int:
    """Write the project, and say what was left out and what to do next."""
    from cgelang.dynare.translation import Translation
    from cgelang.dynare.trial import LARGEST_TRIED, TriedText, first_that_solves
    from cgelang.projects.folder import write_project

    translation = Translation(args.file, args.definitions)
    size, periods = len(translation.model.variables), translation.simulation.periods
    is_tried = size * periods <= LARGEST_TRIED
    if is_tried:
        chosen = first_that_solves(translation.texts())
    else:
        chosen = TriedText(next(translation.texts()), None)
    write_project(args.output, {"model.cge": chosen.text})

    say(f"Wrote {args.output / 'model.cge'}: {plural(size, 'equation')} over {plural(periods, 'period')}.")
    for old, new in translation.renamed.items():
        say(f"`{old}` is a reserved word, and is now `{new}`.")
    if skipped := translation.skipped():
        say("Skipped:")
        for what, places in skipped.items():
            say(f"  {what} ({_lines(places, args.file)})")
    command = f"{solve_command(args.output)} -s run"
    if chosen.failure:
        headline = f"the model is written, but does not solve: {chosen.failure.diagnostics[0].headline}"
        raise SolveError("E0964", headline, help=f"for the place and the remedy, run: {command}")
    say(f"{'The scenario `run` solves' if is_tried else 'The simulation is the scenario `run`'}. Next: {command}")
    return 0


def _lines(places: Sequence[Span], main: Path) -> str:
    """Line numbers, each with its file if that is an included one."""
    lines = {
        str(span.line) if span.source.name == str(main) else f"{span.line} of {Path(span.source.name).name}": None
        for span in places
    }
    return f"{'line' if len(lines) == 1 else 'lines'} {listing(lines)}"
