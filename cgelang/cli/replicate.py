"""`cgelang replicate`: a model's results beside the printed ones, table by table."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cgelang.cli import common
from cgelang.errors import UsageError, did_you_mean, listing

if TYPE_CHECKING:
    from cgelang.analysis.replication.comparison import Comparison

_WIDTH = 110
_HEADER = ("scenario", "item", "index", "printed", "ours", "gap", "unit", "note")
_NUMBERS = ("printed", "ours", "gap")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model(parser)
    parser.add_argument("--table", action="append", default=[], metavar="NAME", help="only this table of the source")
    parser.add_argument("--summary", action="store_true", help="one line for each table, without its figures")


def run(args: argparse.Namespace) -> int:
    from cgelang.analysis.replication.comparison import Replication, reporting_model
    from cgelang.analysis.replication.published import read_published
    from cgelang.semantics.sources import find_model

    model = find_model(args.model)
    published = read_published(model.with_name("published.csv"))
    names = list(dict.fromkeys(figure.table for figure in published.figures))
    for name in args.table:
        if name not in names:
            help = did_you_mean(name, names, f"its tables are {listing(names, 40)}")
            raise UsageError("E0701", f"published.csv has no table `{name}`", help=help)
    args.model = reporting_model(model)
    loaded = common.program_of(args)
    replication = Replication(loaded)
    tables = {
        name: [replication.compare(figure) for figure in published.figures if figure.table == name]
        for name in args.table or names
    }
    common.PROGRESS.clear()
    chosen = [variant for variant in loaded.model.variants if variant.name in loaded.model.chosen]
    blocks = [_wrapped([*published.notes.get("", []), *(f"Variant {v.name}: {v.description}" for v in chosen)])]
    for name, rows in () if args.summary else tables.items():
        remarks = published.notes.get(name, []) if name else []
        blocks += [_wrapped([f"Table {name}" if name else "Figures", *remarks]), _aligned([_HEADER, *map(_line, rows)])]
    blocks.append(_summary(tables))
    text = "\n\n".join(filter(None, blocks))
    print("".join(character if character.isprintable() or character == "\n" else " " for character in text))
    common.tell_about(replication.runs.values())
    return 0


def _wrapped(paragraphs: Sequence[str]) -> str:
    return "\n".join(textwrap.fill(paragraph, _WIDTH, break_on_hyphens=False) for paragraph in paragraphs)


def _line(row: Comparison) -> Sequence[str]:
    figure, ours, gap = row.figure, "-", "-"
    if row.ours is not None and row.gap is not None:
        places = figure.decimals + (0 if round(row.ours, 9).is_integer() else 2)
        ours, gap = f"{round(row.ours, places) + 0.0:.{places}f}", f"{row.gap:+.{places}f}"
        gap = gap if float(gap) else "0"
    return figure.scenario, figure.item, figure.index, figure.written, ours, gap, figure.unit, row.note


def _summary(tables: dict[str, list[Comparison]]) -> str:
    from cgelang.analysis.replication.comparison import fit_of_changes

    lines: list[Sequence[str]] = [
        ("table", "figures", "as printed", "different", "out of reach", "mean gap", "correlation")
    ]
    everything = [row for rows in tables.values() for row in rows]
    for name, rows in [*tables.items(), *[("all", everything)] * (len(tables) > 1)]:
        same, missing = sum(row.agrees for row in rows), sum(row.ours is None for row in rows)
        counts = (f"{count:,}" for count in (len(rows), same, len(rows) - same - missing, missing))
        lines.append((name, *counts, *("" if value is None else f"{value:.2f}" for value in fit_of_changes(rows))))
    legend = "A figure is as printed if ours rounds to it."
    if lines[-1][-2]:
        legend += " The mean gap, in percentage points, and the correlation are over the figures that are changes."
    return f"{_wrapped([legend])}\n\n{_aligned(lines, lines[0][1:])}"


def _aligned(lines: Sequence[Sequence[str]], right: Sequence[str] = _NUMBERS) -> str:
    """Under the header, which is the first line. A column with nothing in it is left out."""
    columns = [column for column in zip(*lines, strict=True) if any(column[1:])]
    padded = []
    for column in columns:
        width = max(map(len, column))
        padded.append([cell.rjust(width) if column[0] in right else cell.ljust(width) for cell in column])
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))
