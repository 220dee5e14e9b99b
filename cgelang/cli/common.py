"""What the subcommands share: the options that choose a model, progress, and warnings."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.errors import Diagnostic, UsageError

if TYPE_CHECKING:
    from cgelang.runtime.loaded import LoadedModel
    from cgelang.runtime.state.run import Run

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN = {True: 0.1, False: 5.0}


class Progress:
    """One line on standard error, rewritten in a terminal and repeated now and then elsewhere. Short runs show none."""

    def __init__(self) -> None:
        self._due = 0.0
        self._width = 0

    def __call__(self, text: str) -> None:
        now, live = time.monotonic(), sys.stderr.isatty()
        self._due = self._due or now + _QUIET_SECONDS
        if now >= self._due:
            self._due = now + _SECONDS_BETWEEN[live]
            print(
                f"\r{text.ljust(self._width)}" if live else text, end="" if live else "\n", file=sys.stderr, flush=True
            )
            self._width = len(text) if live else 0

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)
        self._width, self._due = 0, 0.0


PROGRESS = Progress()


def add_model(
    parser: argparse.ArgumentParser, *, variant: bool = True, steady: bool = False, shock: bool = False
) -> None:
    parser.add_argument("model", metavar="MODEL", help="a .cge file, a folder with model.cge, or a bundled model")
    if variant:
        parser.add_argument("--variant", action="append", default=[], metavar="NAME", help="choose a variant")
    help = "replace a declaration's formula, before calibration"
    parser.add_argument("--set", action="append", default=[], metavar="NAME=EXPR", dest="settings", help=help)
    if shock:
        help = "a shock of the scenario `adhoc`, such as 'tm[\"BRD\"] = 0'"
        parser.add_argument("--shock", action="append", default=[], metavar="STATEMENT", dest="shocks", help=help)
    if steady:
        parser.add_argument("--steady", action="store_true", help="solve steady states only")


def add_output(parser: argparse.ArgumentParser, formats: str) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, action="append", default=[], metavar="FILE", help=f"write {formats}"
    )


def program_of(args: argparse.Namespace, variants: Iterable[str] | None = None) -> LoadedModel:
    from cgelang.runtime.loaded import LoadedModel
    from cgelang.semantics.sources import Request, find_model

    chosen = tuple(args.variant if variants is None else variants)
    request = Request(find_model(args.model), chosen, tuple(args.settings), tuple(getattr(args, "shocks", ())))
    return LoadedModel(request, steady=getattr(args, "steady", False), progress=PROGRESS)


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    PROGRESS.clear()
    for diagnostic in diagnostics:
        print(diagnostic.render() + "\n", file=sys.stderr)


def tell_about(runs: Iterable[Run]) -> None:
    """What was guessed about the data, and the warnings of some runs, each once."""
    runs = list(runs)
    PROGRESS.clear()
    for note in dict.fromkeys(note for run in runs for note in run.layout.inputs.notes):
        print(f"note: {note}", file=sys.stderr)
    tell({warning.render(): warning for run in runs for warning in run.checks.warnings}.values())


def period_number(run: Run, period: str | None) -> int:
    """The place, from 1, of the period that `--period` names."""
    periods = run.layout.periods.texts if run.layout.periods and run.period is None else []
    if period is not None and period not in periods:
        help = f"the periods run from {periods[0]} to {periods[-1]}" if periods else "this run has no periods"
        raise UsageError("E0306", f"there is no period {period}", help=help)
    return 1 if period is None else periods.index(period) + 1
