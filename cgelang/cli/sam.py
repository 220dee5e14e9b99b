"""`cgelang sam`: show a SAM and how far it is from balance; aggregate it, balance it and write it."""

from __future__ import annotations

import argparse
import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgelang.errors import ModelError, UsageError, number, plural, printable
from cgelang.output.formats import write_together
from cgelang.support.text_tables import aligned

if TYPE_CHECKING:
    from cgelang.data import Sam

BALANCE_CHOICES = ("cross_entropy", "ras")
"""The methods of `cgelang.data.balance`, repeated here so that `--help` need not load NumPy."""

_READING_FLAGS = ("sheet", "range", "symbol", "decimal", "separator", "encoding", "supply")
# A national SAM is listed whole. Of a larger one, a screenful is shown.
_MOST_LISTED_WHOLE = 150
_ACCOUNTS_SHOWN = 20
_CHANGES_SHOWN = 10


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags that stand for options of `read`."""
    reading = parser.add_argument_group("reading the SAM")
    reading.add_argument("--sheet", help="the sheet of a workbook")
    reading.add_argument("--range", help="the cells to read, labels included, such as A3:M15")
    reading.add_argument("--symbol", help="the header of a HAR file, or the parameter of a GDX file")
    reading.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    reading.add_argument("--separator", help="the separator of a text file, such as ; or tab")
    reading.add_argument("--encoding", help="the encoding of a text file, such as cp1254")
    reading.add_argument("--rename", action="append", default=[], metavar="OLD=NEW", help="rename or join accounts")
    reading.add_argument(
        "--select", action="append", default=[], metavar="COLUMN=LABEL", help="pick one region or year of a long table"
    )
    reading.add_argument("--supply", type=Path, metavar="FILE", help="the supply table that goes with a use table")


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options of `read` that were given as flags."""
    options = {name: getattr(args, name) for name in _READING_FLAGS}
    options["rename"] = _pairs("--rename", args.rename, "write OLD=NEW, as in --rename sav=inv")
    options["select"] = _pairs("--select", args.select, "write COLUMN=LABEL, as in --select year=2020")
    options["aggregate"] = args.aggregate
    return {name: value for name, value in options.items() if value}


def _pairs(flag: str, texts: list[str], remedy: str) -> dict[str, str]:
    pairs = {}
    for text in texts:
        left, _, right = text.partition("=")
        if not left.strip() or not right.strip():
            raise UsageError("E0203", f"{flag} cannot be `{text}`", help=remedy)
        pairs[left] = right
    return pairs


@contextmanager
def options_as_flags() -> Iterator[None]:
    """Adapt the errors of reading, which speak of the options of `read`, to a command in which those are flags."""
    try:
        yield
    except ModelError as error:
        if error.code == "E0203":  # a bad option
            raise UsageError.of(error.diagnostics) from None
        is_about_data = error.code.startswith("E02")
        if is_about_data and "=" in error.diagnostics[0].help and "--" not in error.diagnostics[0].help:
            error.noting("on the command line, an option such as sheet= is written --sheet")
        raise


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of the command."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a .csv, .xlsx, .xls, .ods, .har or .gdx file")
    add_reading_arguments(parser)
    changing = parser.add_argument_group("checking and changing")
    changing.add_argument("--tolerance", type=float, help="the gap allowed, as a share of the larger total (1e-6)")
    changing.add_argument("--absolute", type=float, help="a gap that always passes")
    changing.add_argument("--check", action="store_true", help="exit with status 1 if the SAM does not balance")
    changing.add_argument("--aggregate", type=Path, metavar="MAP", help="a table of accounts and the groups they join")
    changing.add_argument(
        "--balance",
        nargs="?",
        const="cross_entropy",
        type=lambda name: name.lower().replace("-", "_"),
        choices=BALANCE_CHOICES,
        help="balance the SAM, by cross-entropy unless RAS is named",
    )
    parser.add_argument("--all", action="store_true", help="list every account, however many there are")
    parser.add_argument(
        "-o", "--output", type=Path, action="append", default=[], metavar="FILE", help="write .csv, .xlsx, .har or .gdx"
    )


def run(args: argparse.Namespace) -> int:
    """Read and show the SAM, and then balance, check and write it as asked. Gives the exit status."""
    from cgelang import data

    _check_outputs(args.output, inputs=[path for path in (args.file, args.aggregate, args.supply) if path])
    with options_as_flags():
        sam = data.read_sam(args.file, tolerance=math.inf, **reading_options(args))
        failing = data.unbalanced(sam, args.tolerance, args.absolute).tolist()
    _show_summary(sam)
    _show_accounts(sam, failing, args.all)
    _show_verdict(sam, failing)
    if args.balance:
        balanced = data.balance(sam, args.balance)
        _show_changes(sam, balanced)
        sam = balanced
    elif failing:
        say("Add --balance to adjust the cells, and -o FILE to keep the result.")
    if args.check:
        data.check_balance(sam, args.tolerance, args.absolute)
    write_together(args.output, lambda scratch, _: data.write_sam(sam, scratch))
    for path in args.output:
        say(f"Wrote {path}")
    return 0


def _check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """Refuse, before any work is done, a format that cannot be written or a file that is also read."""
    from cgelang.data.formats.writers import SAM_FORMATS, require_format

    for path in outputs:
        require_format(path, SAM_FORMATS)
        if any(source.resolve() == path.resolve() for source in inputs):
            raise UsageError("E0230", f"{path} is also being read", help="write the result under another name")


def say(line: str = "") -> None:
    """Print a line that may hold labels from a file."""
    print(printable(line))


def _show_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: Collection[int]) -> None:
    print()
    print(aligned([header, *rows], left=text_columns))
    print()


def _show_summary(sam: Sam) -> None:
    nonzero = int((sam.values != 0).sum())
    negative = int((sam.values < 0).sum())
    say(
        f"{sam.source}: {plural(len(sam.accounts), 'account')}, {plural(nonzero, 'nonzero cell')} "
        f"({negative:,} negative), adding up to {sam.values.sum():,.12g}"
    )
    for guess in sam.guesses:
        say(f"note: {guess}")


def _gap_as_share(receipts: float, payments: float) -> str:
    """The gap between an account's totals, in percent of the larger."""
    return f"{100 * abs(receipts - payments) / max(abs(receipts), abs(payments)):.3g}%"


def _show_accounts(sam: Sam, failing: list[int], everything: bool) -> None:
    """Print the totals of each account, with the gaps of those that fail."""
    shown = list(range(len(sam.accounts)))
    if len(shown) > _MOST_LISTED_WHOLE and not everything:
        shown = (failing or shown)[:_ACCOUNTS_SHOWN]
    receipts = sam.receipts
    payments = sam.payments
    has_gap = set(failing)
    rows = []
    for k in shown:
        account = sam.accounts[k]
        gap = ["", ""]
        if k in has_gap:
            gap = [number(receipts[k] - payments[k]), _gap_as_share(receipts[k], payments[k])]
        rows.append([account, number(receipts[k]), number(payments[k]), *gap, sam.descriptions.get(account, "")])
    gap_headings = ["", ""]
    if failing:
        gap_headings = ["gap", "share"]
    header = ["account", "receives (row)", "pays (column)", *gap_headings, ""]
    _show_table(header, rows, text_columns=(0, len(header) - 1))
    if len(shown) < len(sam.accounts):
        say(f"These are {len(shown)} of the accounts; --all lists every one.")


def _show_verdict(sam: Sam, failing: list[int]) -> None:
    if not failing:
        say(f"Balanced: the largest gap is {_largest_gap(sam):.3g}.")
        return
    worst = failing[0]
    receipts = sam.receipts[worst]
    payments = sam.payments[worst]
    say(
        f"Not balanced in {plural(len(failing), 'account')}. "
        f"The largest gap is {number(receipts - payments)} ({_gap_as_share(receipts, payments)}), "
        f"in {sam.accounts[worst]}."
    )


def _largest_gap(sam: Sam) -> float:
    return float(abs(sam.receipts - sam.payments).max())


def _show_changes(before: Sam, after: Sam) -> None:
    """Print the cells that balancing changed most."""
    import numpy as np

    say()
    say(after.guesses[-1])
    rows, columns = np.nonzero(before.values != after.values)
    sizes = np.abs(after.values[rows, columns] - before.values[rows, columns])
    largest = np.argsort(-sizes, kind="stable")[:_CHANGES_SHOWN]
    table = []
    for row, column in zip(rows[largest], columns[largest], strict=True):
        old = before.values[row, column]
        new = after.values[row, column]
        change = f"{new - old:+.6g}"
        share = f"{100 * (new / old - 1):+.3g}%"
        table.append([before.accounts[row], before.accounts[column], number(old), number(new), change, share])
    if table:
        _show_table(["row", "column", "before", "after", "change", "share"], table, text_columns=(0, 1))
    say(f"The largest gap is now {_largest_gap(after):.3g}.")
