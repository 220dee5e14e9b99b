"""What the subcommands share: the options that choose a model, progress, and the telling of warnings."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.cli.screen import Progress, print_styled
from cgelang.errors import Diagnostic, UsageError, printable

if TYPE_CHECKING:
    from cgelang.runtime.loaded import LoadedModel
    from cgelang.runtime.state.run import Run

MODEL_HELP = "a .cge file, a folder with model.cge, or a bundled model"


PROGRESS = Progress()


def add_repeated(
    parser: argparse.ArgumentParser, *flags: str, metavar: str, help: str, dest: str | None = None
) -> None:
    """Add an option that may be given any number of times, and whose values come as a list."""
    parser.add_argument(*flags, action="append", default=[], metavar=metavar, help=help, dest=dest)


def add_model(
    parser: argparse.ArgumentParser, *, variant: bool = True, steady: bool = False, shock: bool = False
) -> None:
    """Add the model, `--set`, and those of `--variant`, `--shock`, `--from` and `--steady` that the command takes."""
    parser.add_argument("model", metavar="MODEL", help=MODEL_HELP)
    parser.set_defaults(shocks=[], parents=[], steady=False)
    if variant:
        add_repeated(parser, "--variant", metavar="NAME", help="choose a variant")
    help = "replace a declaration's formula, before calibration"
    add_repeated(parser, "--set", metavar="NAME=EXPR", dest="settings", help=help)
    help = "a folder in the place of the model's `data`, or NAME=FILE for one declaration or file"
    add_repeated(parser, "--data", metavar="DIR", help=help)
    if shock:
        help = 'a statement of the scenario `adhoc`, such as "tm[BRD] = 0" or "fix GDP = 110"'
        add_repeated(parser, "--shock", metavar="STATEMENT", dest="shocks", help=help)
        add_repeated(parser, "--from", metavar="NAME", dest="parents", help="make `adhoc` a child of this scenario")
    if steady:
        parser.add_argument("--steady", action="store_true", help="solve steady states only")


def add_output(parser: argparse.ArgumentParser, formats: str) -> None:
    """Add `-o`. `formats` says what it can write."""
    help = f"write {formats}"
    parser.add_argument("-o", "--output", type=Path, action="append", default=[], metavar="FILE", help=help)


def load_model(
    args: argparse.Namespace, variants: Iterable[str] | None = None, model: str | None = None
) -> LoadedModel:
    """The model that the options of `add_model` ask for. Other variants, or another model, may be given."""
    from cgelang.runtime.loaded import LoadedModel
    from cgelang.semantics.sources import Request, find_model

    if variants is None:
        variants = args.variant
    path = find_model(model or args.model)
    request = Request(path, tuple(variants), tuple(args.settings), tuple(args.shocks), tuple(args.parents))
    return LoadedModel(request, data=_substitutes(args.data), steady=args.steady, progress=PROGRESS)


def _substitutes(texts: Iterable[str]) -> dict[str, str]:
    """What each `--data` puts in the place of what."""
    from cgelang.runtime.state.data_files import DATA_FOLDER

    substitutes: dict[str, str] = {}
    for text in texts:
        name, _, path = text.partition("=")
        if not path or Path(text).is_dir():
            name, path = DATA_FOLDER, text
        if name in substitutes:
            raise UsageError("E0904", f"`--data` replaces {name} twice", help="keep one of them")
        substitutes[name] = path
    return substitutes


def named_scenarios(args: argparse.Namespace) -> list[str]:
    """The scenarios of `-s`, and that of `--shock` and `--from` if either is given."""
    from cgelang.runtime.state.run import ADHOC

    names = list(args.scenario)
    if args.shocks or args.parents:
        names.append(ADHOC)
    return list(dict.fromkeys(names))


def period_number(run: Run, period: str | None) -> int:
    """The place, from 1, of the period that `--period` names; without one, the first."""
    from cgelang.results.from_runs import periods_of

    if period is None:
        return 1
    periods = periods_of(run)
    if period in periods:
        return periods.index(period) + 1
    help = "this run has no periods"
    if periods:
        help = f"the periods run from {periods[0]} to {periods[-1]}"
    raise UsageError("E0306", f"there is no period {period}", help=help)


def print_results(text: str, written: Sequence[Path]) -> None:
    """Print what a command found, and name the files that it wrote."""
    PROGRESS.clear()
    files = "\n".join(f"Wrote {path}" for path in written)
    print_styled("\n\n".join(filter(None, [text, files])), sys.stdout)


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    """Print errors or warnings on standard error."""
    PROGRESS.clear()
    for diagnostic in diagnostics:
        print_styled(diagnostic.render() + "\n", sys.stderr)


def tell_about(runs: Iterable[Run]) -> None:
    """Print what was guessed about the data, and the warnings of some runs, each once."""
    notes: dict[str, None] = {}
    warnings: dict[str, Diagnostic] = {}
    for run in runs:
        notes.update(dict.fromkeys(run.layout.inputs.notes))
        warnings.update({warning.render(): warning for warning in run.checks.warnings})
    tell_notes(notes)
    tell(warnings.values())


def tell_notes(notes: Iterable[str]) -> None:
    """Print what was guessed about the data: a line for each file, in which each remark stands once."""
    by_file: dict[str, dict[str, None]] = {}
    for note in notes:
        file, _, remarks = note.partition(": ")
        by_file.setdefault(file, {}).update(dict.fromkeys(remarks.split("; ")))
    PROGRESS.clear()
    for file, distinct in by_file.items():
        print_styled(printable(f"note: {file}: {'; '.join(distinct)}".removesuffix(": ")), sys.stderr)
