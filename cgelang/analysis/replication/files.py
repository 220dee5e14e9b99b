"""A replication as the outcome that `-o` writes: a page, a workbook or a table."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cgelang.analysis.contents import AnalysisKind, Display
from cgelang.analysis.outcome import Outcome
from cgelang.analysis.replication import text
from cgelang.analysis.replication.claims import JudgedClaim
from cgelang.analysis.replication.comparison import ComparedFigure
from cgelang.analysis.replication.redrawing import Redrawn
from cgelang.results.from_runs import solution_of
from cgelang.runtime.state.run import Run

_FIGURE_COLUMNS = ("table", "scenario", "item", "index", "printed", "ours", "gap", "unit", "note")
_CLAIM_COLUMNS = ("claim", "source", "verdict", "measure", "printed", "ours", "must be", "finding")


def replication_outcome(
    runs: Sequence[Run],
    remarks: Mapping[str, Sequence[str]],
    tables: Mapping[str, Sequence[ComparedFigure]],
    claims: Sequence[JudgedClaim],
    figures: Redrawn,
) -> Outcome:
    """`remarks` are by table, and those under "" are on the whole source. The first run gives the record."""
    outcome = Outcome(AnalysisKind.REPLICATION, "The model beside its source", solution_of(runs[0], []))
    outcome.preface = list(remarks.get("", []))
    outcome.tables["printed"] = _figure_frame(tables)
    if claims:
        outcome.tables["conclusions"] = _claim_frame(claims)
        outcome.displays.append(text.claims_display(claims))
    outcome.displays.append(text.summary_display(tables)._replace(caption="The printed tables"))
    outcome.notes = [text.summary_legend(tables), *figures.remarks]
    outcome.charts = figures.charts
    outcome.charts_in_workbook = True
    outcome.details = [_with_remarks(name, remarks, rows) for name, rows in tables.items()]
    for run in runs:
        outcome.warnings += run.checks.warnings
    outcome.warnings = outcome.distinct_warnings()
    return outcome


def _with_remarks(name: str, remarks: Mapping[str, Sequence[str]], rows: Sequence[ComparedFigure]) -> Display:
    display = text.table_display(name, rows)
    own = [[remark] for remark in remarks.get(name, [])] if name else []
    return display._replace(rows=own + display.rows)


def _figure_frame(tables: Mapping[str, Sequence[ComparedFigure]]) -> pd.DataFrame:
    records = []
    for name, rows in tables.items():
        for row in rows:
            figure = row.figure
            where = (name, figure.scenario, figure.item, figure.index)
            records.append((*where, figure.value, row.ours, row.gap, figure.unit, row.note))
    return pd.DataFrame(records, columns=list(_FIGURE_COLUMNS))


def _claim_frame(claims: Sequence[JudgedClaim]) -> pd.DataFrame:
    records = []
    for one in claims:
        for finding in one.findings:
            criterion = finding.criterion
            found = (criterion.measure, criterion.printed, finding.ours, criterion.bounds)
            records.append((one.claim.words, one.claim.source, one.verdict, *found, finding.reason or finding.verdict))
    return pd.DataFrame(records, columns=list(_CLAIM_COLUMNS))
