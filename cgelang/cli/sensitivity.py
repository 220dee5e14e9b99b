"""`cgelang sensitivity`: how sure the results are, and which assumption matters most."""

import argparse

from cgelang.cli import analysing, common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    analysing.add_common(parser, "the scenario whose results are in doubt")
    help = "'sigma ~ uniform(1, 4)', normal, lognormal or triangular; without it, all assumptions are ranked"
    parser.add_argument("--vary", action="append", default=[], metavar="'NAME ~ LAW'", help=help)
    help = "Sobol draws (the default), or Stroud's quadrature with two runs for each parameter"
    parser.add_argument("--method", choices=("sobol", "stroud"), help=help)
    parser.add_argument("--draws", type=int, metavar="N", help="the number of Sobol draws (default: 256)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the seed of the draws (default: 0)")
    parser.add_argument("--level", type=float, default=0.95, help="what the intervals cover (default: 0.95)")
    analysing.add_many(parser)


def run(args: argparse.Namespace) -> int:
    from cgelang.analysis.uncertainty.sampling import Design
    from cgelang.analysis.uncertainty.sensitivity import sensitivity

    design, pool = Design(args.method, args.draws, args.seed, args.level), analysing.pool_of(args)
    options = analysing.one_scenario(args), args.vary, args.only, design, args.measure, args.period, pool
    return analysing.deliver(args, lambda: sensitivity(common.program_of(args), *options))
