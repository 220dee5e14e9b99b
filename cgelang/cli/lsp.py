"""`cgelang lsp`: the language server, on standard input and output."""

import argparse
import os
import sys
from importlib.util import find_spec

from cgelang.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `lsp`."""
    parser.add_argument("--stdio", action="store_true", help="changes nothing; some editors pass it")


def run(args: argparse.Namespace) -> int:
    """Serve until the editor says to stop, or goes away."""
    if find_spec("pygls") is None:
        raise UsageError(
            "E0904", "the language server is not installed", help="run `pip install pygls` (the extra `lsp`)"
        )
    from cgelang.editor.server import SERVER

    # The server closes its stream when it ends, and the command still has to flush its own.
    SERVER.start_io(stdout=os.fdopen(os.dup(sys.stdout.fileno()), "wb"))
    return 0
