"""`cgelang doc`: the model as a paper's appendix."""

import argparse

from cgelang.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `doc`."""
    common.add_model(parser)
    common.add_output(parser, ".tex, .html or .md (default: print Markdown)")


def run(args: argparse.Namespace) -> int:
    """Write the appendix to the files named, or else print it."""
    from cgelang.appendix.formats import document

    markdown = document(common.load_model(args), args.output)
    common.PROGRESS.clear()
    for path in args.output:
        print(f"Wrote {path}")
    if not args.output:
        print(markdown.rstrip())
    return 0
