"""Tables for a document in LaTeX or Markdown."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from cgelang.output.page.headline import headline_of
from cgelang.output.page.parts import PageTable, TableCell, TableRow
from cgelang.results.numeraire import numeraires_of
from cgelang.results.record import record_of
from cgelang.results.run_info import references_in_words
from cgelang.results.solution import Solution, each_once, scenarios_of, warnings_of
from cgelang.support.characters import markdown_text, tex_text

_MOST_RUNS_ON_PAPER = 4  # each heading is a sentence
_SHARE_FOR_LABELS = 0.32  # of the width of a line
_WIDEST_COLUMN = 0.2
_MINUS = re.compile(r"−|(?<![\w-])-(?=\d)")


class Document(NamedTuple):
    """Tables by their captions, with the notes that stand under them."""

    title: str
    tables: Sequence[tuple[str, PageTable]]
    notes: Sequence[str]


def write_markdown(path: Path, solutions: Sequence[Solution]) -> None:
    """Write the headline results as Markdown."""
    path.write_text(as_markdown(_headline_document(solutions)), encoding="utf-8", newline="\n")


def write_latex(path: Path, solutions: Sequence[Solution]) -> None:
    """Write the headline results as LaTeX."""
    path.write_text(as_latex(_headline_document(solutions)), encoding="utf-8", newline="\n")


def _headline_document(solutions: Sequence[Solution]) -> Document:
    scenarios = scenarios_of(solutions)
    record = record_of(solutions)
    headline = headline_of(scenarios)
    tables = headline.tables(_MOST_RUNS_ON_PAPER)
    numeraires = numeraires_of(scenarios)
    notes = [headline.key(tables), references_in_words([solution.run for solution in scenarios])]
    notes += [f"Numeraire: {numeraire}." for numeraire in numeraires]
    notes += [f"Note: {note}." for note in each_once({each: each.checks.notes for each in scenarios if each.searched})]
    notes += [f"Warning: {warning.headline}." for warning in warnings_of(solutions)]
    notes.append(f"Source: the model {record['model']}, solved with cgelang {record['version']}.")
    title = record.get("title") or record["model"]
    if len(scenarios) == 1:
        title += f": {scenarios[0].run.title}"
    return Document(title, [("", table) for table in tables], [note.replace("`", "") for note in notes if note])


def _heading(cell: TableCell) -> str:
    return ", ".join(filter(None, (cell.text, cell.aside)))


def _is_group(row: TableRow) -> bool:
    return "group" in row[0].style


def as_markdown(document: Document) -> str:
    """Pipe tables, with each change in brackets after its value."""
    blocks = [f"## {markdown_text(document.title)}"]
    for caption, table in document.tables:
        columns = range(len(table.header))
        rows = [[markdown_text(_heading(cell)) for cell in table.header]]
        rows.append([":--" if column in table.left else "--:" for column in columns])
        rows += [_markdown_row(row, len(columns)) for row in table.rows]
        blocks += [markdown_text(caption), "\n".join(f"| {' | '.join(row)} |" for row in rows)]
    notes = [note.replace("Under each value is", "In brackets after each value is") for note in document.notes]
    return "\n\n".join(filter(None, [*blocks, *map(markdown_text, notes)])) + "\n"


def _markdown_row(row: TableRow, width: int) -> list[str]:
    texts = [_with_change(cell, markdown_text, "{} ({})") for cell in row]
    if _is_group(row):
        texts[0] = f"**{texts[0]}**"
    elif "cell" in row[0].style:
        texts[0] = f"&emsp;{texts[0]}"
    return texts + [""] * (width - len(texts))


def _with_change(cell: TableCell, escape: Callable[[str], str], pattern: str) -> str:
    if cell.under is None or not cell.under.text:
        return escape(cell.text)
    return pattern.format(escape(cell.text), escape(cell.under.text))


def as_latex(document: Document) -> str:
    """Tables for `\\input`, which may run over pages."""
    lines = [r"% Needs \usepackage{array,booktabs,longtable}"]
    for number, (caption, table) in enumerate(document.tables):
        title = caption or document.title + (" (continued)" if number else "")
        lines += [r"{\small", rf"\begin{{longtable}}{{{_latex_columns(table)}}}", rf"\caption{{{_tex(title)}}} \\"]
        lines += [r"\toprule", " & ".join(_tex(_heading(cell)) for cell in table.header) + r" \\"]
        lines += [r"\midrule", r"\endhead", *(_latex_row(row, len(table.header)) for row in table.rows)]
        lines += [r"\bottomrule", r"\end{longtable}}"]
    lines.append(rf"{{\noindent\footnotesize {_tex(' '.join(document.notes))}\par}}")
    return "\n".join(lines) + "\n"


def _tex(text: str) -> str:
    return _MINUS.sub("$-$", tex_text(text))


def _latex_columns(table: PageTable) -> str:
    others = len(table.header) - 1
    shares = [_SHARE_FOR_LABELS, *[min(_WIDEST_COLUMN, (1 - _SHARE_FOR_LABELS) / max(1, others))] * others]
    columns = []
    for column, share in enumerate(shares):
        ragged = "raggedright" if column in table.left else "raggedleft"
        columns.append(rf">{{\{ragged}\arraybackslash}}p{{\dimexpr{share:.3f}\linewidth-2\tabcolsep\relax}}")
    return "".join(columns)


def _latex_row(row: TableRow, width: int) -> str:
    texts = [_with_change(cell, _tex, r"{}\par{{\footnotesize {}}}") for cell in row]
    if _is_group(row):
        texts[0] = rf"\textit{{{texts[0]}}}"
    elif "cell" in row[0].style:
        texts[0] = rf"\quad {texts[0]}"
    if len(row) == 1:
        return rf"\multicolumn{{{width}}}{{p{{0.9\linewidth}}}}{{{texts[0]}}} \\*"
    return "{}" + " & ".join(texts) + r" \\"  # the braces keep a leading star from joining the line break before it
