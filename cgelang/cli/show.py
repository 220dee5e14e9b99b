"""`cgelang show`: a symbol's declaration, values and uses, or an equation with its terms evaluated."""

import argparse

from cgelang.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model(parser, steady=True)
    parser.add_argument("name", metavar="NAME", help="a symbol, equation or block, with labels if you like: 'X[BRD]'")
    parser.add_argument("-s", "--scenario", metavar="NAME", help="take values from this run, not from the benchmark")
    parser.add_argument("--period", metavar="T", help="the period of a path (default: the first)")


def run(args: argparse.Namespace) -> int:
    from cgelang.diagnose import explained
    from cgelang.diagnose.check.showing import show
    from cgelang.runtime.runs.unmet import Unmet
    from cgelang.runtime.state.run import BASELINE
    from cgelang.support.numerics import numerics

    loaded = common.program_of(args)
    with explained(), numerics():
        try:
            solved = (
                loaded.solve(args.scenario or BASELINE) if args.scenario or args.period else loaded.calibrated().base
            )
        except Unmet as fault:
            # A run that fails its verification is just when one wants to look inside.
            solved = fault.context.run
            print(f"note: `{solved.name}` fails its verification; `cgelang solve` says how\n")
        text = show(solved, args.name, common.period_number(solved, args.period))
    common.PROGRESS.clear()
    print(text)
    return 0
