"""`cgelang aggregate`: write a model's data base for fewer regions, sectors or factors."""

import argparse
import tempfile
from pathlib import Path

from cgelang.cli import common
from cgelang.errors import CgeError, UsageError, listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `aggregate`."""
    common.add_model(parser)
    help = "a table of the members of a set and the groups that they join"
    common.add_repeated(parser, "--map", metavar="SET=FILE", dest="maps", help=help)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write")


def run(args: argparse.Namespace) -> int:
    """Write the data base, once the model has accepted it."""
    from cgelang.diagnose import explained
    from cgelang.projects.data_bases.aggregating import aggregated_data
    from cgelang.projects.folder import write_project

    maps = _maps(args.maps)
    with explained():
        files = aggregated_data(common.load_model(args), maps)
    with tempfile.TemporaryDirectory() as scratch:
        write_project(Path(scratch), files)
        args.data = [scratch]
        try:
            with explained():
                sets = common.load_model(args).calibrated().layout.sets
        except CgeError as error:
            raise error.noting("this is in the aggregated data, so none were written: correct the mappings") from None
    write_project(args.output, files)
    sizes = listing(f"{len(sets[name])} in {name}" for name in maps)
    common.print_results(f"The new data have {sizes}. Use them with --data.", [args.output])
    return 0


def _maps(texts: list[str]) -> dict[str, Path]:
    pairs = [text.partition("=") for text in texts]
    maps = {name.strip(): Path(file) for name, _, file in pairs if file}
    if not texts or len(maps) < len(texts):
        help = "give each set once, as in `--map REG=regions.csv`"
        raise UsageError("E0944", "each `--map` names a set and its table", help=help)
    return maps
