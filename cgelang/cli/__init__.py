"""The `cgelang` command. Each subcommand is a module with `add_arguments(parser)` and `run(args)`."""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module

from cgelang.errors import CgeError, UsageError, did_you_mean
from cgelang.support.process import tune
from cgelang.version import __version__

STARTED = time.perf_counter()
COMMANDS = {
    "solve": "solve the baseline and scenarios, and print or write the results",
    "check": "test a model away from its benchmark: homogeneity, Walras' law, the SAM",
    "compile": "report a model's size, and write its generated module",
    "show": "show a symbol's declaration, values and uses, or an equation's terms",
    "list": "list the bundled models, or one model's variants and scenarios",
    "new": "start a project from your SAM, or from a copy of a model",
    "sam": "inspect, aggregate, balance and convert a SAM",
    "compare": "show one scenario under several variants, side by side",
    "decompose": "show how much of each result is due to each shock",
    "explain": "split the change in one variable into the terms of its equation",
    "sweep": "solve over a grid of parameters, shock sizes and variants",
    "sensitivity": "give results their intervals, and find the assumption that matters most",
    "doc": "write the model as a paper's appendix: LaTeX, HTML or Markdown",
    "replicate": "set a model's results beside the published ones",
}
_INTERRUPTED = 130


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cgelang", description="General equilibrium models, from a .cge file.")
    parser.add_argument("--version", action="version", version=f"cgelang {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        if name == chosen:
            import_module(f"cgelang.cli.{name}").add_arguments(command)
    return parser


def _run(arguments: Sequence[str], own_process: bool) -> int:
    chosen = arguments[0] if arguments else None
    if chosen and chosen not in COMMANDS and not chosen.startswith("-"):
        help = f"write `cgelang solve {chosen}`" if chosen.endswith(".cge") else did_you_mean(chosen, COMMANDS)
        raise UsageError("E0907", f"there is no command `{chosen}`", help=help or "`cgelang --help` lists them")
    try:
        args = _parser(chosen).parse_args(arguments or ["--help"])
    except SystemExit as stop:
        return int(stop.code or 0) if arguments else UsageError.exit_status
    if own_process:
        tune()
    return import_module(f"cgelang.cli.{args.command}").run(args) or 0


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if argv is None else argv, own_process=argv is None)
        sys.stdout.flush()
    except CgeError as error:
        return _failed(str(error), error.exit_status)
    except KeyboardInterrupt:
        return _failed("interrupted; no file was left half written", _INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MemoryError:
        help = "leave out zero cells with `if`, shorten the horizon, or aggregate the data"
        return _failed(str(CgeError("E0802", "this computer has too little memory for the model", help=help)), 1)
    except Exception as problem:
        if os.environ.get("CGELANG_DEBUG"):
            raise
        headline = f"cgelang has a fault of its own: {type(problem).__name__}: {problem}"
        return _failed(
            str(CgeError("E0999", headline, help="please report it with the model; CGELANG_DEBUG=1 shows where")), 1
        )
    return status


def _failed(message: str, status: int) -> int:
    from cgelang.cli.common import PROGRESS

    PROGRESS.clear()
    print(message, file=sys.stderr)
    return status
