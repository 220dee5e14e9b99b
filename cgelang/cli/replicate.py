"""`cgelang replicate`: a model's results beside the printed ones, table by table."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cgelang.cli import common
from cgelang.errors import UsageError, did_you_mean, listing
from cgelang.support.text_tables import printable_lines

if TYPE_CHECKING:
    from cgelang.analysis.replication.published import Published

_MOST_TABLES_NAMED = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `replicate`."""
    common.add_model(parser)
    common.add_repeated(parser, "--table", metavar="NAME", help="only this table of the source")
    parser.add_argument("--summary", action="store_true", help="one line for each table, without its figures")


def run(args: argparse.Namespace) -> int:
    """Compute each figure of `published.csv`, and print the tables and their summary."""
    from cgelang.analysis.replication import text
    from cgelang.analysis.replication.comparison import Replication, reporting_model
    from cgelang.analysis.replication.published import read_published
    from cgelang.semantics.sources import find_model

    path = find_model(args.model)
    published = read_published(path.with_name("published.csv"))
    names = _chosen_tables(published, args.table)
    args.model = reporting_model(path)
    loaded = common.load_model(args)
    replication = Replication(loaded)
    tables = {}
    for name in names:
        tables[name] = [replication.compare(figure) for figure in published.figures if figure.table == name]

    remarks = list(published.notes.get("", []))
    for variant in loaded.model.variants:
        if variant.name in loaded.model.chosen:
            remarks.append(f"Variant {variant.name}: {variant.description}")
    blocks = [text.paragraphs(remarks)]
    if not args.summary:
        blocks += [text.table_text(name, published.notes.get(name, []), rows) for name, rows in tables.items()]
    blocks.append(text.summary_text(tables))
    common.PROGRESS.clear()
    print(printable_lines("\n\n".join(filter(None, blocks))))
    common.tell_about(replication.runs.values())
    return 0


def _chosen_tables(published: Published, wanted: Sequence[str]) -> Sequence[str]:
    known = list(dict.fromkeys(figure.table for figure in published.figures))
    for name in wanted:
        if name not in known:
            help = did_you_mean(name, known, f"its tables are {listing(known, _MOST_TABLES_NAMED)}")
            raise UsageError("E0701", f"published.csv has no table `{name}`", help=help)
    return wanted or known
