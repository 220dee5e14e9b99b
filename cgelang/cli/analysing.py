"""What `decompose`, `explain`, `sweep` and `sensitivity` share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.analysis.files import WRITERS
from cgelang.cli import common
from cgelang.errors import UsageError
from cgelang.output.formats import alternatives, require_writable

if TYPE_CHECKING:
    from cgelang.analysis.batch.pools import Pool
    from cgelang.analysis.outcome import Outcome
    from cgelang.runtime.loaded import LoadedModel


def add_common(parser: argparse.ArgumentParser, scenario_help: str, only: bool = True) -> None:
    """Add the options of every analysis."""
    common.add_model(parser, steady=True, shock=True)
    common.add_repeated(parser, "-s", "--scenario", metavar="NAME", help=scenario_help)
    if only:
        common.add_repeated(parser, "--only", metavar="NAME", help="follow these names (default: the reports)")
    parser.add_argument("--period", metavar="T", help="the period of a path to print")
    common.add_output(parser, alternatives(WRITERS))


def add_many_runs(parser: argparse.ArgumentParser) -> None:
    """Add the options of an analysis that solves many runs."""
    help = "what to print and chart: each result's value, or its change from the reference, plain or in percent"
    parser.add_argument("--measure", choices=("value", "change", "percent"), help=help)
    parser.add_argument("-j", "--workers", type=int, metavar="N", help="the number of processes (default: all cores)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    help = "keep finished runs in this file, and skip those it holds (default: in the cache, until the job is done)"
    parser.add_argument("--resume", type=Path, metavar="FILE", help=help)


def pool_of(args: argparse.Namespace) -> Pool:
    """Where the options of `add_many_runs` have the runs solved."""
    from cgelang.analysis.batch.pools import Pool

    return Pool(args.workers, args.scheduler, args.resume)


def one_scenario(args: argparse.Namespace) -> str:
    """The scenario of an analysis that takes exactly one."""
    chosen = common.named_scenarios(args)
    if len(chosen) != 1:
        help = "give `-s SCENARIO`, or else `--shock`; `cgelang list MODEL` shows the scenarios"
        raise UsageError("E0905", f"`{args.command}` needs one scenario", help=help)
    return chosen[0]


def deliver(args: argparse.Namespace, analyse: Callable[[LoadedModel], Outcome]) -> int:
    """Load the model and analyse it; then write, print and warn."""
    for path in args.output:
        require_writable(path, WRITERS)
    outcome = analyse(common.load_model(args))
    outcome.save(*args.output)
    common.print_results(repr(outcome), args.output)
    common.tell(outcome.distinct_warnings())
    return 0
