"""Tables and remarks as plain text, for the terminal."""

import shutil
import textwrap
from collections.abc import Collection, Sequence

from cgelang.errors import printable

LINE_WIDTH = 110
"""Where prose is wrapped: a little short of the 120 columns of a wide terminal."""
_NARROWEST_TERMINAL = 40

TextRow = Sequence[str]


def terminal_width() -> int:
    """The columns that a table may take: those of the terminal or of COLUMNS, or else the width of a line."""
    return max(_NARROWEST_TERMINAL, shutil.get_terminal_size((LINE_WIDTH, 0)).columns)


def printable_lines(text: str) -> str:
    """Text without control characters, but for its line breaks."""
    return "\n".join(printable(line) for line in text.split("\n"))


def hanging(remark: str) -> str:
    """A remark wrapped to the width of a line, with all lines but the first indented."""
    return textwrap.fill(remark, min(LINE_WIDTH, terminal_width()), subsequent_indent="  ")


def aligned(rows: Sequence[TextRow], left: Collection[int] = (0,)) -> str:
    """Rows in columns, which are set right but for those whose numbers are in `left`.

    The first row has every column, and others may stop short. A row with one entry is a remark, of any width.
    """
    widths = _column_widths(rows)
    return "\n".join(_line(row, widths, left) for row in rows)


def text_table(
    header: TextRow, rows: Sequence[TextRow], left: Collection[int] = (0,), above: Sequence[TextRow] = ()
) -> str:
    """Rows as `aligned` sets them, under a header with a rule beneath each heading. `above` has its earlier lines."""
    widths = _column_widths([*above, header, *rows])
    rules = ["-" * width if heading else "" for width, heading in zip(widths, header, strict=True)]
    return aligned([*above, header, rules, *rows], left)


def _column_widths(rows: Sequence[TextRow]) -> list[int]:
    widths = [len(heading) for heading in rows[0]]
    for row in rows:
        is_remark = len(row) == 1 and len(widths) > 1
        if is_remark:
            continue
        for column, text in enumerate(row[: len(widths)]):
            widths[column] = max(widths[column], len(text))
    return widths


def _line(row: TextRow, widths: Sequence[int], left: Collection[int]) -> str:
    padded = []
    for column, (text, width) in enumerate(zip(row, widths, strict=False)):
        if column in left:
            padded.append(text.ljust(width))
        else:
            padded.append(text.rjust(width))
    return printable("  ".join(padded).rstrip())
