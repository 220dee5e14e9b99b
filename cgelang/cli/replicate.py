"""`cgelang replicate`: a model's results beside the printed ones, table by table, and its source's conclusions."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cgelang.analysis.files import WRITERS
from cgelang.cli import common
from cgelang.errors import UsageError, did_you_mean, listing
from cgelang.output.formats import alternatives, require_writable
from cgelang.support.text_tables import printable_lines

if TYPE_CHECKING:
    from cgelang.analysis.replication.published import Published
    from cgelang.runtime.loaded import LoadedModel

_MOST_TABLES_NAMED = 40
_NEAREST = "nearest"
"""The variant that comes closest to the source."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `replicate`."""
    common.add_model(parser)
    common.add_repeated(parser, "--table", metavar="NAME", help="only this table of the source")
    parser.add_argument("--summary", action="store_true", help="one line for each table, without its figures")
    help = f"leave out the variant `{_NEAREST}`, which is used if the model has it and no other is chosen"
    parser.add_argument("--default", action="store_true", help=help)
    common.add_output(parser, alternatives(WRITERS))


def run(args: argparse.Namespace) -> int:
    """Compute each figure of `published.csv` and test each claim of `claims.csv`; then write and print."""
    from cgelang.analysis.replication import text
    from cgelang.analysis.replication.claims import judged, read_claims
    from cgelang.analysis.replication.comparison import Replication, reporting_model
    from cgelang.analysis.replication.published import read_published
    from cgelang.analysis.replication.redrawing import read_figures, redrawn
    from cgelang.semantics.sources import find_model

    for output in args.output:
        require_writable(output, WRITERS)
    path = find_model(args.model)
    inputs = [path.with_name(name) for name in ("published.csv", "claims.csv", "figures.csv")]
    published = read_published(inputs[0])
    names = _chosen_tables(published, args.table)
    claims = [] if args.table else read_claims(inputs[1])
    figures = read_figures(inputs[2]) if args.output and not args.table else []

    args.model = reporting_model(path)
    loaded, remarks = _load(args)
    remarks = published.notes.get("", []) + remarks
    replication = Replication(loaded)
    tables = {}
    for name in names:
        tables[name] = [replication.compare(figure) for figure in published.figures if figure.table == name]
    verdicts = judged(claims, replication)

    if args.output:
        from cgelang.analysis.replication.files import replication_outcome

        charts = redrawn(figures, replication)
        runs = [loaded.solve(), *replication.runs.values()]
        outcome = replication_outcome(runs, published.notes | {"": remarks}, tables, verdicts, charts)
        outcome.inputs = [*outcome.inputs, *inputs]
        outcome.save(*args.output)

    blocks = [text.paragraphs(remarks)]
    if not args.summary:
        blocks += [text.table_text(name, published.notes.get(name, []), rows) for name, rows in tables.items()]
    blocks.append(text.summary_text(tables))
    if verdicts:
        blocks.append(text.claims_text(verdicts))
    common.tell_about(replication.runs.values())  # first, so that the conclusions are the last thing on the screen
    common.print_results(printable_lines("\n\n".join(filter(None, blocks))), args.output)
    return 0


def _load(args: argparse.Namespace) -> tuple[LoadedModel, list[str]]:
    """The model under the chosen variants or else the nearest, and remarks that say which."""
    loaded = common.load_model(args)
    remarks = []
    has_nearest = any(variant.name == _NEAREST for variant in loaded.model.variants)
    if has_nearest and not args.variant and not args.default:
        loaded = common.load_model(args, [_NEAREST])
        remarks.append(f"This is the variant `{_NEAREST}`. With `--default`, the model is compared as `solve` runs it.")
    for variant in loaded.model.variants:
        if variant.name in loaded.model.chosen:
            remarks.append(f"Variant {variant.name}: {variant.description}")
    return loaded, remarks


def _chosen_tables(published: Published, wanted: Sequence[str]) -> Sequence[str]:
    known = list(dict.fromkeys(figure.table for figure in published.figures))
    for name in wanted:
        if name not in known:
            help = did_you_mean(name, known, f"its tables are {listing(known, _MOST_TABLES_NAMED)}")
            raise UsageError("E0701", f"published.csv has no table `{name}`", help=help)
    return wanted or known
