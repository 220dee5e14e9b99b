"""`cgelang sam`: show a SAM and how far it is from balance; aggregate it, balance it and write it."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgelang.errors import ModelError, UsageError, number, plural

if TYPE_CHECKING:
    from cgelang.data import Sam

_ACCOUNTS_SHOWN = 150
_CHANGES_SHOWN = 10


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    reading = parser.add_argument_group("reading the SAM")
    reading.add_argument("--sheet", help="the sheet of a workbook")
    reading.add_argument("--range", help="the cells to read, labels included, such as A3:M15")
    reading.add_argument("--symbol", help="the header of a HAR file, or the parameter of a GDX file")
    reading.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    reading.add_argument("--separator", help="the separator of a text file, such as ; or tab")
    reading.add_argument("--encoding", help="the encoding of a text file, such as cp1254")
    reading.add_argument("--rename", action="append", default=[], metavar="OLD=NEW", help="rename or join accounts")


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options of `read` that were given as flags."""
    options = {name: getattr(args, name) for name in ("sheet", "range", "symbol", "decimal", "separator", "encoding")}
    options |= {"rename": _renamings(args.rename), "aggregate": args.aggregate}
    return {name: value for name, value in options.items() if value}


@contextmanager
def options_as_flags() -> Iterator[None]:
    """Errors speak of the options of `read`, which are flags here."""
    try:
        yield
    except ModelError as error:
        if error.code == "E0203":
            raise UsageError.of(error.diagnostics) from None
        if error.code.startswith("E02") and "=" in error.diagnostics[0].help:
            error.noting("on the command line, an option such as sheet= is written --sheet")
        raise


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
        choices=["cross_entropy", "ras"],
        help="balance the SAM, by cross-entropy unless RAS is named",
    )
    parser.add_argument("--all", action="store_true", help="list every account, however many there are")
    parser.add_argument(
        "-o", "--output", type=Path, action="append", default=[], metavar="FILE", help="write .csv, .xlsx, .har or .gdx"
    )


def run(args: argparse.Namespace) -> int:
    from cgelang import data
    from cgelang.data.formats.writers import SAM_FORMATS, require_format

    for path in args.output:
        require_format(path, SAM_FORMATS)
        if any(source and source.resolve() == path.resolve() for source in (args.file, args.aggregate)):
            raise UsageError("E0230", f"{path} is also being read", help="write the result under another name")
    with options_as_flags():
        sam = data.read_sam(args.file, tolerance=math.inf, **reading_options(args))
        failing = data.unbalanced(sam, args.tolerance, args.absolute).tolist()
    _show_accounts(sam, failing, args.all)
    if args.balance:
        before, sam = sam, data.balance(sam, args.balance)
        _show_changes(before, sam)
    elif failing:
        say("Add --balance to adjust the cells, and -o FILE to keep the result.")
    if args.check:
        data.check_balance(sam, args.tolerance, args.absolute)
    for path in args.output:
        data.write_sam(sam, path)
        say(f"Wrote {path}")
    return 0


def _renamings(pairs: list[str]) -> dict[str, str]:
    names = {}
    for pair in pairs:
        old, _, new = pair.partition("=")
        if not old.strip() or not new.strip():
            raise UsageError("E0203", f"--rename cannot be `{pair}`", help="write OLD=NEW, as in --rename sav=inv")
        names[old] = new
    return names


def say(line: str = "") -> None:
    print("".join(character if character.isprintable() else " " for character in line))


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], texts: Sequence[int]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    say()
    for row in (header, *rows):
        cells = (cell.ljust(widths[k]) if k in texts else cell.rjust(widths[k]) for k, cell in enumerate(row))
        say("  ".join(cells).rstrip())
    say()


def _show_accounts(sam: Sam, failing: list[int], everything: bool) -> None:
    values, receipts, payments = sam.values, sam.receipts, sam.payments
    say(
        f"{sam.source}: {plural(len(sam.accounts), 'account')}, {plural(int((values != 0).sum()), 'nonzero cell')} "
        f"({int((values < 0).sum()):,} negative), adding up to {values.sum():,.12g}"
    )
    for guess in sam.guesses:
        say(f"note: {guess}")
    gaps = receipts - payments

    def share(k: int) -> str:
        return f"{100 * abs(gaps[k]) / max(abs(receipts[k]), abs(payments[k])):.3g}%"

    shown = list(range(len(sam.accounts)))
    if len(shown) > _ACCOUNTS_SHOWN and not everything:
        shown = (failing or shown)[:20]
    off = set(failing)
    rows = [
        [sam.accounts[k], number(receipts[k]), number(payments[k])]
        + ([number(gaps[k]), share(k)] if k in off else ["", ""])
        + [sam.descriptions.get(sam.accounts[k], "")]
        for k in shown
    ]
    header = ["account", "receives (row)", "pays (column)", *(["gap", "share"] if failing else ["", ""]), ""]
    _table(header, rows, texts=(0, 5))
    if len(shown) < len(sam.accounts):
        say(f"These are {len(shown)} of the accounts; --all lists every one.")
    if failing:
        worst = failing[0]
        say(
            f"Not balanced in {plural(len(failing), 'account')}. "
            f"The largest gap is {number(gaps[worst])} ({share(worst)}), in {sam.accounts[worst]}."
        )
    else:
        say(f"Balanced: the largest gap is {abs(gaps).max():.3g}.")


def _show_changes(before: Sam, after: Sam) -> None:
    import numpy as np

    say()
    say(after.guesses[-1])
    rows, columns = np.nonzero(before.values != after.values)
    old, new = before.values[rows, columns], after.values[rows, columns]
    table = [
        [before.accounts[rows[k]], before.accounts[columns[k]], number(old[k]), number(new[k])]
        + [f"{new[k] - old[k]:+.6g}", f"{100 * (new[k] / old[k] - 1):+.3g}%"]
        for k in np.argsort(-np.abs(new - old), kind="stable")[:_CHANGES_SHOWN]
    ]
    if table:
        _table(["row", "column", "before", "after", "change", "share"], table, texts=(0, 1))
    say(f"The largest gap is now {abs(after.receipts - after.payments).max():.3g}.")
