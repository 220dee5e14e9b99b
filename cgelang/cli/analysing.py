"""What `decompose`, `explain`, `sweep` and `sensitivity` share."""

from __future__ import annotations

import argparse
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.cli import common
from cgelang.errors import UsageError

if TYPE_CHECKING:
    from cgelang.analysis.batch.pools import Pool
    from cgelang.analysis.outcome import Outcome


def add_common(parser: argparse.ArgumentParser, scenario: str, only: bool = True) -> None:
    common.add_model(parser, steady=True, shock=True)
    parser.add_argument("-s", "--scenario", action="append", default=[], metavar="NAME", help=scenario)
    if only:
        help = "follow these names (default: the reports)"
        parser.add_argument("--only", action="append", default=[], metavar="NAME", help=help)
    parser.add_argument("--period", metavar="T", help="the period of a path to print")
    common.add_output(parser, ".csv, .xlsx, .json or .html")


def add_many(parser: argparse.ArgumentParser) -> None:
    help = "what to print and chart: each result's value, or its change from the reference, plain or in percent"
    parser.add_argument("--measure", choices=("value", "change", "percent"), help=help)
    parser.add_argument("-j", "--workers", type=int, metavar="N", help="the number of processes (default: all cores)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    help = "keep finished runs in this file, and skip those it holds (default: in the cache, until the job is done)"
    parser.add_argument("--resume", type=Path, metavar="FILE", help=help)


def pool_of(args: argparse.Namespace) -> Pool:
    from cgelang.analysis.batch.pools import Pool

    return Pool(args.workers, args.scheduler, args.resume)


def scenarios(args: argparse.Namespace) -> list[str]:
    return list(dict.fromkeys([*args.scenario, *["adhoc"] * bool(args.shocks)]))


def one_scenario(args: argparse.Namespace) -> str:
    if len(chosen := scenarios(args)) != 1:
        help = "give `-s SCENARIO`, or else `--shock`; `cgelang list MODEL` shows the scenarios"
        raise UsageError("E0905", f"`{args.command}` needs one scenario", help=help)
    return chosen[0]


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """A request to end the process acts as Ctrl-C does, so that no worker is left behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)


def deliver(args: argparse.Namespace, analyse: Callable[[], Outcome]) -> int:
    from cgelang.analysis.files import FORMATS
    from cgelang.output.formats import require_writable

    for path in args.output:
        require_writable(path, FORMATS)
    with _stopping_cleanly():
        outcome = analyse()
    outcome.save(*args.output)
    common.PROGRESS.clear()
    try:
        print(repr(outcome) + "".join(f"\n\nWrote {path}" for path in args.output), flush=True)
    finally:
        common.tell({warning.render(): warning for warning in outcome.warnings}.values())
    return 0
