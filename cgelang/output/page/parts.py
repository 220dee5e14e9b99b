"""The tables and figures of a page, as records. The macros of `templates/parts.html.j2` write them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cgelang.output.page.shapes import SvgChart

TEMPLATES = Path(__file__).with_name("templates")
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def without_controls(text: str) -> str:
    """A text with a space for each control character, as HTML has no way to write one."""
    return _CONTROLS.sub(" ", text)


class TableCell(NamedTuple):
    """A cell of a table. `style` holds classes of `page.css`: `up`, `down`, `muted`, `group` or `cell`."""

    text: str
    style: str = ""
    aside: str = ""
    """Follows the text in small type."""
    under: TableCell | None = None
    """A change, which stands under its value."""
    code: str = ""
    """In the heading of a run: its name, for which the text stands."""


TableRow = Sequence[TableCell]


def cells_of(texts: Iterable[str]) -> list[TableCell]:
    """A row of plain cells."""
    return [TableCell(text) for text in texts]


@dataclass(frozen=True)
class PageTable:
    """A table whose columns are set right, but for those in `left`. A row with one cell spans the table."""

    header: TableRow
    rows: Sequence[TableRow]
    left: Collection[int] = (0,)
    has_reference: bool = False
    """Its headings say which columns are values and which changes."""

    @property
    def shows_changes(self) -> bool:
        """Whether any value has its change under it."""
        return any(_has_change(row) for row in self.rows)


def _has_change(row: TableRow) -> bool:
    return any(cell.under is not None for cell in row)


class PageFigure(NamedTuple):
    """Charts under a title. It takes half the width of the page, or with `wide` all of it."""

    title: str
    charts: Sequence[SvgChart]
    caption: str = ""
    wide: bool = False


class Gallery(NamedTuple):
    """Figures in a grid, with a remark on those left out."""

    figures: Sequence[PageFigure] = ()
    remark: str = ""
