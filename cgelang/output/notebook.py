"""A solution as a notebook shows it."""

from cgelang.output import terminal
from cgelang.output.page import tables
from cgelang.output.page.rendering import render_template
from cgelang.results.groups import groups_of
from cgelang.results.solution import Solution

_MOST_CELLS = 12  # of one name, so that the table does not push the next cell of the notebook out of view


def render(solution: Solution) -> str:
    """A piece of HTML with the headline results, the warnings and what was verified."""
    groups = groups_of(solution.named(solution.headline))
    table = tables.one_run(solution.run, groups, _MOST_CELLS)
    remarks = [f"Warning: {warning.headline}." for warning in solution.checks.warnings]
    remarks += terminal.closing_remarks(solution.checks)
    return render_template("notebook.html.j2", heading=terminal.heading(solution.run), table=table, remarks=remarks)
