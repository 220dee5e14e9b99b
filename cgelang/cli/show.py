"""`cgelang show`: a symbol's declaration, values and uses, or an equation with its terms evaluated."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from cgelang.cli import common

if TYPE_CHECKING:
    from cgelang.runtime.loaded import LoadedModel
    from cgelang.runtime.state.run import Run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `show`."""
    common.add_model(parser, steady=True)
    parser.add_argument("name", metavar="NAME", help="a symbol, equation or block, with labels if you like: 'X[BRD]'")
    parser.add_argument("-s", "--scenario", metavar="NAME", help="take values from this run, not from the benchmark")
    parser.add_argument("--period", metavar="T", help="the period of a path (default: the first)")


def run(args: argparse.Namespace) -> int:
    """Print what the model says of one name."""
    from cgelang.diagnose import explained
    from cgelang.diagnose.check.showing import show
    from cgelang.support.numerics import numerics

    loaded = common.load_model(args)
    with explained(), numerics():
        shown = _run_to_show(loaded, args)
        text = show(shown, args.name, common.period_number(shown, args.period))
    common.PROGRESS.clear()
    print(text)
    return 0


def _run_to_show(loaded: LoadedModel, args: argparse.Namespace) -> Run:
    """The benchmark, unless a scenario or a period is asked for."""
    from cgelang.runtime.runs.unmet import Unmet
    from cgelang.runtime.state.run import BASELINE

    try:
        if args.scenario or args.period:
            return loaded.solve(args.scenario or BASELINE)
        return loaded.calibrated().base
    except Unmet as fault:
        # A run that fails its verification is just when one wants to look inside.
        failed = fault.context.run
        print(f"note: `{failed.name}` fails its verification; `cgelang solve` says how\n")
        return failed
