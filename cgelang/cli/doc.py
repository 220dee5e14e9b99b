"""`cgelang doc`: the model as a paper's appendix."""

import argparse

from cgelang.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model(parser)
    common.add_output(parser, ".tex, .html or .md (default: print Markdown)")


def run(args: argparse.Namespace) -> int:
    from cgelang.appendix.formats import document

    text = document(common.program_of(args), args.output)
    common.PROGRESS.clear()
    print("\n".join(f"Wrote {path}" for path in args.output) or text.rstrip())
    return 0
