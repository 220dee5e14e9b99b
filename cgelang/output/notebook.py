"""A run as a notebook shows it."""

from collections.abc import Sequence

from cgelang.output import terminal
from cgelang.output.page import page_tables
from cgelang.output.page.markup import Html, prose, tag
from cgelang.results.changes import topics_of
from cgelang.results.series import Series
from cgelang.runtime.state.run import Run

_MOST_CELLS = 12
# The notebook's theme supplies the rest, so the colours suit both light and dark ones.
_STYLE = """
.cgelang td, .cgelang th { text-align: right; } .cgelang .l { text-align: left; }
.cgelang .up { color: #2f7fc4; } .cgelang .down { color: #cf6a30; } .cgelang .muted, .cgelang small { opacity: 0.65; }
.cgelang .group { font-weight: 600; } .cgelang .cell { padding-left: 1.5em; }
.cgelang .under { display: block; font-size: 0.85em; }
"""


def render(run: Run, chosen: Sequence[Series]) -> str:
    remarks = [f"Warning: {warning.headline}." for warning in run.checks.warnings]
    remarks += [terminal.verdict(run), *(f"Note: {note}." for note in run.checks.notes)]
    body = page_tables.one_run(run, topics_of([(run, chosen)]), _MOST_CELLS)
    parts = [tag("p", tag("b", terminal.heading(run))), body, *(tag("p", prose(remark)) for remark in remarks)]
    return str(tag("div", tag("style", Html(_STYLE)), *parts, class_="cgelang"))
