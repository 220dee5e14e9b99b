"""An appendix as a page, with its mathematics in MathML."""

from itertools import count

from markupsafe import Markup

from cgelang.appendix import notation
from cgelang.appendix.contents import Appendix, Paragraph, Rich, Table
from cgelang.appendix.notation import Box, Math
from cgelang.output.page.parts import PageTable, cells_of, without_controls
from cgelang.output.page.rendering import render_page

_BREAKS_BEFORE = ("+", "-", "=", r"\cdot")
_SHORTEST_RUN = 6  # characters: a line that broke after fewer would leave a stub


def page(appendix: Appendix) -> str:
    """The whole page."""
    return render_page(
        "appendix/page.html.j2",
        appendix.title,
        sections=appendix.sections,
        is_table=lambda item: isinstance(item, Table),
        is_paragraph=lambda item: isinstance(item, Paragraph),
        next_number=count(1).__next__,
        inline=_inline,
        rich=_rich,
        as_table=_page_table,
    )


def _inline(math: Math, display: bool = False) -> Markup:
    """Browsers do not break mathematics, so it is cut into runs between which a line may break."""
    opening = "<math>"
    if display:
        opening = '<math displaystyle="true">'
    runs: list[Math] = [[]]
    for box in math:
        if _is_between_operands(box) and notation.width(runs[-1]) > _SHORTEST_RUN:
            runs.append([])
        runs[-1].append(box)
        if box.tex.endswith(notation.MAY_BREAK):
            runs.append([])
    return Markup("<wbr>".join(f"{opening}{notation.mathml(run)}</math>" for run in runs if run))


def _is_between_operands(box: Box) -> bool:
    return box.tex in _BREAKS_BEFORE and "prefix" not in box.mathml


def _rich(parts: Rich) -> Markup:
    return Markup().join(without_controls(part) if isinstance(part, str) else _inline(part) for part in parts)


def _page_table(table: Table) -> PageTable:
    rows = [cells_of(map(_rich, row)) for row in table.rows]
    return PageTable(cells_of(table.header), rows, left=range(len(table.header)))
