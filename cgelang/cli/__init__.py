"""The `cgelang` command.

Each subcommand is a module with `add_arguments(parser)` and `run(args)`, which gives the exit status. It imports the
rest of cgelang inside `run`, so that `--help` answers at once and the process is tuned before NumPy loads.
"""

import argparse
import os
import signal
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from cgelang.cli.common import PROGRESS
from cgelang.cli.screen import print_styled
from cgelang.cli.streams import GuardedStream, guarded_streams
from cgelang.errors import CgeError, UsageError, did_you_mean
from cgelang.support.files import cannot_write, is_out_of_room
from cgelang.support.process import tune
from cgelang.support.signals import stopping_cleanly
from cgelang.version import __version__

COMMANDS = {
    "solve": "solve the baseline and scenarios, and print or write the results",
    "report": "print and write saved results, without their model",
    "check": "test a model away from its benchmark: homogeneity, Walras' law, the SAM",
    "compile": "report a model's size, and write its generated module",
    "show": "show a symbol's declaration, values and uses, or an equation's terms",
    "list": "list the bundled models, or one model's variants and scenarios",
    "new": "start a project from your SAM, or from a copy of a model",
    "import": "write a project from a Dynare file with a deterministic simulation",
    "sam": "inspect, aggregate, balance and convert a SAM",
    "aggregate": "write a model's data base for fewer regions, sectors or factors",
    "compare": "show one scenario under several variants or models, side by side",
    "decompose": "show how much of each result is due to each shock",
    "explain": "split the change in one variable into the terms of its equation",
    "sweep": "solve over a grid of parameters, shock sizes and variants",
    "sensitivity": "give results their intervals, and find the assumption that matters most",
    "doc": "write the model as a paper's appendix: LaTeX, HTML or Markdown",
    "replicate": "set a model's results beside the published ones",
    "fmt": "lay out .cge files in the one standard way",
    "lsp": "serve an editor, on standard input and output",
}
"""The summary of each subcommand, by the name of its module."""
_STARTED = time.perf_counter()
_SIGNALLED = 128  # shells report a command that a signal ended by this plus the signal's number


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, by default that of this process, and give its exit status."""
    with guarded_streams() as streams, stopping_cleanly() as signals:
        try:
            status = _status_of(argv)
            PROGRESS.clear()
            return _after_flushing(streams, status)
        except KeyboardInterrupt:
            number = next(iter(signals), signal.SIGINT)
            return _failed("interrupted; no file was left half written", _SIGNALLED + number)


def _status_of(argv: Sequence[str] | None) -> int:
    """Run a command line, and print the error in which it ends, if any."""
    try:
        return _run(argv)
    except CgeError as error:
        return _failed(str(error), error.exit_status)
    except Exception as problem:
        error_for_user = _unexpected(problem)
        if os.environ.get("CGELANG_DEBUG") and error_for_user.code == "E0999":
            raise
        return _failed(str(error_for_user), error_for_user.exit_status)


def _after_flushing(streams: Sequence[GuardedStream], status: int) -> int:
    """The final status: a command whose output was lost has not succeeded."""
    for stream in streams:
        stream.flush()
        if stream.fault is not None:
            error = cannot_write(stream.title, stream.fault)
            status = _failed(str(error), status or error.exit_status)
    return status


def _run(argv: Sequence[str] | None) -> int:
    arguments = sys.argv[1:] if argv is None else argv
    if not arguments:
        _parser("").print_help()
        return UsageError.exit_status
    _require_command(arguments[0])
    try:
        args = _parser(arguments[0]).parse_args(arguments)
    except SystemExit as stop:  # argparse has printed the help, the version or its complaint
        return int(stop.code or 0)
    if argv is None:  # the process exists only for this command
        tune()
    return _module_of(args.command).run(args) or 0


def _require_command(word: str) -> None:
    if not word or word in COMMANDS or word.startswith("-"):
        return
    if word.endswith(".cge"):
        help = f"write `cgelang solve {word}`"
    else:
        help = did_you_mean(word, COMMANDS, "`cgelang --help` lists them")
    raise UsageError("E0907", f"there is no command `{word}`", help=help)


def _module_of(command: str) -> ModuleType:
    return import_module(f"cgelang.cli.{command}")


def _parser(chosen: str) -> argparse.ArgumentParser:
    """A parser that lists all subcommands, and knows the options of the chosen one."""
    parser = argparse.ArgumentParser(prog="cgelang", description="General equilibrium models, from a .cge file.")
    parser.add_argument("--version", action="version", version=f"cgelang {__version__}")
    parser.set_defaults(started=_STARTED)
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        subparser = subparsers.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if name == chosen:
            _module_of(name).add_arguments(subparser)
    return parser


def _unexpected(problem: Exception) -> CgeError:
    if isinstance(problem, MemoryError):
        help = "leave out zero cells with `if`, shorten the horizon, or aggregate the data"
        return CgeError("E0802", "this computer has too little memory for the model", help=help)
    if isinstance(problem, OSError) and is_out_of_room(problem):
        return cannot_write(problem.filename or "a temporary file", problem)
    headline = f"cgelang has a fault of its own: {type(problem).__name__}: {problem}"
    return CgeError("E0999", headline, help="please report it with the model; CGELANG_DEBUG=1 shows where")


def _failed(message: str, status: int) -> int:
    PROGRESS.clear()
    print_styled(message, sys.stderr)
    return status
