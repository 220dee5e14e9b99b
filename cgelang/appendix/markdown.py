"""An appendix as Markdown, with its mathematics in LaTeX between dollar signs."""

from itertools import count

from cgelang.appendix import notation
from cgelang.appendix.contents import Appendix, Equation, Paragraph, Rich, Table
from cgelang.support.characters import markdown_text


def markdown(appendix: Appendix) -> str:
    """The whole document."""
    blocks = [f"# {markdown_text(appendix.title)}"]
    numbers = count(1)
    for heading, items in appendix.sections.items():
        blocks.append(f"## {heading}")
        for item in items:
            if isinstance(item, Table):
                blocks.append(_table(item))
            elif isinstance(item, Equation):
                caption = item.caption(f"`{item.name}`", markdown_text(item.description), _inline(item.domain))
                blocks.append(f"({next(numbers)}) {caption}")
                blocks.append(f"$$\n{_tex(item.math)}\n$$")
            else:
                blocks.append(_paragraph(item))
    return "\n\n".join(block.rstrip() for block in blocks) + "\n"


def _table(table: Table) -> str:
    rows = [table.header, ["---"] * len(table.header)]
    for row in table.rows:
        rows.append([_rich(cell) for cell in row])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _paragraph(paragraph: Paragraph) -> str:
    if paragraph.lead:
        return f"**{markdown_text(paragraph.lead)}.** {_rich(paragraph.text)}"
    return _rich(paragraph.text)


def _tex(math: notation.Math) -> str:
    return notation.unbroken_tex(math).strip()


def _inline(math: notation.Math) -> str:
    return f"${_tex(math)}$"


def _rich(parts: Rich) -> str:
    return "".join(markdown_text(part) if isinstance(part, str) else _inline(part) for part in parts)
