"""`cgelang compare`: one scenario under several variants, side by side."""

import argparse

from cgelang.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model(parser, variant=False, steady=True, shock=True)
    parser.add_argument("-s", "--scenario", metavar="NAME", help="the policy to compare")
    help = "a column for this variant; A,B combines two"
    parser.add_argument("--variant", action="append", default=[], required=True, metavar="NAME", help=help)
    parser.add_argument("--only", action="append", default=[], metavar="NAME", help="show only these names")
    parser.add_argument("--period", metavar="T", help="the period of a path (default: the last)")
    common.add_output(parser, "the runs as `solve` does, each named after its variant")


def run(args: argparse.Namespace) -> int:
    from cgelang.diagnose import explained
    from cgelang.errors import CgeError, UsageError
    from cgelang.output.comparison import side_by_side
    from cgelang.output.formats import require_writable, write_results
    from cgelang.results.series import chosen_names, headline_names

    if bool(args.scenario) == bool(args.shocks):
        raise UsageError("E0905", "`compare` needs one policy", help="give `-s SCENARIO`, or else `--shock`")
    for path in args.output:
        require_writable(path)
    scenario = args.scenario or "adhoc"
    choices = {"default": (), **{text: tuple(filter(None, text.replace("+", ",").split(","))) for text in args.variant}}
    programs = {label: common.program_of(args, variants) for label, variants in choices.items()}
    models = [loaded.build_with(loaded.variants_of(scenario)).model for loaded in programs.values()]
    only = chosen_names(models, args.only) or None
    runs = {}
    for label, loaded in programs.items():
        try:
            with explained():
                runs[label] = loaded.solve(scenario)
        except CgeError as error:
            raise error.noting(f"this is under the variant `{label}`") if choices[label] else error from None
    periods = [common.period_number(run, args.period) if args.period else 0 for run in runs.values()]
    names = only or list(dict.fromkeys(name for model in models for name in headline_names(model)))
    text = side_by_side(runs, names, periods)
    for label, solved in runs.items():
        solved.name = f"{scenario} with {label.replace(',', '+')}" if choices[label] else scenario
    write_results(args.output, list(runs.values()), only)
    common.PROGRESS.clear()
    print(text + "".join(f"\n\nWrote {path}" for path in args.output), flush=True)
    common.tell_about(runs.values())
    return 0
