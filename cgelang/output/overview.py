"""Several scenarios as plain text: what each is, one table across them, and what was verified."""

import re
import textwrap
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from cgelang.errors import plural, printable
from cgelang.output import terminal
from cgelang.output.page.headline import Headline, headline_of
from cgelang.output.page.parts import PageTable, TableCell, TableRow
from cgelang.results.numeraire import numeraires_of
from cgelang.results.solution import Solution, each_once
from cgelang.support.text_tables import hanging, terminal_width, text_table

_GAP = 2  # between columns
_NARROWEST_LABELS = 20
_NARROWEST_HEADING = 7
_NAME_PIECE = re.compile(r"[^_ \[]+[_ ]*|\[[^_ ]*[_ ]*|[_ ]+")  # a name may be broken between these


def render(scenarios: Sequence[Solution]) -> str:
    """The text that `cgelang solve` prints, under the model's title. One scenario is shown in full."""
    titles = dict.fromkeys(solution.provenance.value.title for solution in scenarios)
    blocks = [hanging(printable("; ".join(filter(None, titles))))]
    run = scenarios[0].run
    if len(scenarios) == 1 and (not any(run.view) or (run.is_path and run.view.period is None)):
        blocks.append(terminal.render(scenarios[0]))
    else:
        headline = headline_of(scenarios)
        tables = _tables_that_fit(headline)
        remarks = [f"{headline.key(tables)} {headline.omission}".strip(), *closing_remarks(scenarios)]
        blocks.append(_legend(scenarios))
        blocks += map(_as_text, tables)
        blocks += _chosen_paths(scenarios)
        blocks.append("\n".join(hanging(printable(remark)) for remark in remarks if remark))
    return "\n\n".join(filter(None, blocks))


def _legend(scenarios: Sequence[Solution]) -> str:
    """The heading of each scenario. What they all share is said once."""
    facts = [terminal.facts_of(solution.run) for solution in scenarios]
    shared = []
    if len(scenarios) > 1:
        shared = [fact for fact in facts[0] if all(fact in own for own in facts)]
    lines = [terminal.heading(solution.run, without=shared) for solution in scenarios]
    if shared:
        lines.append(f"All: {'; '.join(shared)}")
    return "\n".join(map(hanging, lines))


def _chosen_paths(scenarios: Sequence[Solution]) -> Iterator[str]:
    """What a search chose for each period, of which the table across has only one."""
    for solution in scenarios:
        varying = [series for series in solution.named(solution.searched) if (series.values != series.values[0]).any()]
        if varying and solution.run.is_path:
            yield f"{printable(solution.name)}, over time\n\n{terminal.path_table(solution.run, varying)}"


def closing_remarks(scenarios: Sequence[Solution]) -> list[str]:
    """Sentences on the numeraire, on what was verified, and on each distinct note."""
    numeraires = numeraires_of(scenarios)
    remarks = [f"Numeraire: {'; '.join(numeraires)}."] if numeraires else []
    if len(scenarios) == 1:
        return remarks + terminal.closing_remarks(scenarios[0].checks)
    opening = "Computed: there are no unknowns, so nothing was solved"
    if any(solution.checks.unknowns for solution in scenarios):
        worst = max(solution.checks.residual for solution in scenarios)
        opening = f"Verified: {plural(len(scenarios), 'run')}, largest residual {worst:.0e}"
    passed = each_once({solution: terminal.passed_in_brief(solution.checks) for solution in scenarios})
    notes = each_once({solution: solution.checks.notes for solution in scenarios})
    return [*remarks, f"{'; '.join([opening, *passed])}.", *(f"Note: {note}." for note in notes)]


def _tables_that_fit(headline: Headline) -> list[PageTable]:
    """One table of values and changes; or else of changes alone, in as few parts as fit the terminal."""
    count = len(headline.scenarios)
    most_columns = terminal_width() // (_GAP + 1)
    if count <= most_columns:
        tables = headline.tables(count, True)
        if _all_fit(tables):
            return tables
    run_counts = range(2, min(count, most_columns) + 1)
    fitting = bisect_left(run_counts, True, key=lambda runs: not _all_fit(headline.tables(runs, False)))
    return headline.tables(1 + fitting, False)


def _all_fit(tables: list[PageTable]) -> bool:
    return all(_room_for_labels(table) >= _NARROWEST_LABELS for table in tables)


def _lines_of(cell: TableCell) -> list[str]:
    texts = [cell.text] if cell.under is None else [cell.text, cell.under.text]
    return [text.replace("−", "-") for text in texts]  # the consoles of Windows may lack the true minus


def _header_columns(table: PageTable) -> list[list[str]]:
    """The lines of each heading but the first. A name is broken where it is wider than its numbers."""
    columns = []
    for number, heading in enumerate(table.header[1:], 1):
        texts = [text for row in table.rows if len(row) > 1 for text in _lines_of(row[number])]
        width = max(_NARROWEST_HEADING, *map(len, texts), 0)
        if len(table.header) * (_GAP + len(heading.code or heading.text)) + _NARROWEST_LABELS < terminal_width():
            width = terminal_width()  # there is room for whole names
        lines = [""]
        for piece in _NAME_PIECE.findall(heading.code or heading.text):
            if lines[-1] and len(lines[-1] + piece.rstrip()) > width:
                lines.append("")
            lines[-1] += piece
        columns.append([line.rstrip() for line in lines] + ([heading.aside] if heading.aside else []))
    return columns


def _room_for_labels(table: PageTable) -> int:
    room = terminal_width()
    for number, heading in enumerate(_header_columns(table), 1):
        texts = [text for row in table.rows if len(row) > 1 for text in _lines_of(row[number])]
        room -= _GAP + max(map(len, [*heading, *texts]))
    return room


def _as_text(table: PageTable) -> str:
    room = max(_NARROWEST_LABELS, _room_for_labels(table))
    upwards = zip_longest([], *(lines[::-1] for lines in _header_columns(table)), fillvalue="")
    *above, header = [list(line) for line in upwards][::-1]
    rows = [line for row in table.rows for line in _row_lines(row, room)]
    return text_table(header, rows, table.left, above)


def _row_lines(row: TableRow, room: int) -> list[list[str]]:
    """A row, with its label wrapped beside its numbers. A label that would still take more lines stands above them."""
    label = row[0]
    text = f"{label.text} [{label.aside}]" if label.aside else label.text
    indent = "  " if "cell" in label.style else ""
    numbers = [_lines_of(cell) for cell in row[1:]]
    wrapped = textwrap.wrap(printable(text), room, initial_indent=indent, subsequent_indent=indent + "  ")
    above = []
    if len(wrapped) > max(map(len, numbers), default=0) + bool(numbers):
        above = [[line] for line in hanging(indent + printable(text)).split("\n")]
        wrapped = []
    return above + [list(line) for line in zip_longest(wrapped, *numbers, fillvalue="")]
