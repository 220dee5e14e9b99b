"""Between places in a source and those of the protocol.

A source has one form of line end and of each accented letter. The editor's text may have others, and the editor
counts a line in units of its own, usually those of UTF-16.
"""

import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from lsprotocol import types

from cgelang.editor.workspace import Texts
from cgelang.errors import Source, Span

_LINE_END = re.compile(r"\r\n|\r|\n")


class Places:
    """Converts places for some open `texts`. `units` gives the length of a text as the editor counts it."""

    def __init__(self, texts: Texts, uris: dict[Path, str], units: Callable[[str], int]) -> None:
        self._texts = texts
        self._uris = uris
        self._units = units
        self._lines: dict[str, list[str]] = {}

    def uri(self, path: Path) -> str:
        """What the editor calls a file."""
        return self._uris.get(path) or path.as_uri()

    def location(self, span: Span) -> types.Location:
        """The file and the range of a span."""
        return types.Location(self.uri(Path(span.source.path)), self.range(span))

    def range(self, span: Span) -> types.Range:
        """The range of a span in its file."""
        return types.Range(self._position(span.source, span.start), self._position(span.source, span.end))

    def offset(self, source: Source, position: types.Position) -> int:
        """The place in a source that the editor means. One beyond a line or the text is at its end."""
        written = self._written_lines(source)
        if position.line >= len(written):
            return len(source.text)
        line = written[position.line]
        count = 0
        units = 0
        while count < len(line) and units < position.character:
            units += self._units(line[count])
            count += 1
        line_start = sum(len(earlier) + 1 for earlier in source.text.split("\n")[: position.line])
        return line_start + len(_composed(line[:count]))

    def _position(self, source: Source, offset: int) -> types.Position:
        place = Span(source, offset, offset)
        line = self._written_lines(source)[place.line - 1]
        count = place.column - 1
        if _composed(line) != line:
            count = max(end for end in range(len(line) + 1) if len(_composed(line[:end])) <= count)
        return types.Position(place.line - 1, self._units(line[:count]))

    def _written_lines(self, source: Source) -> list[str]:
        """The lines as the editor has them, or will have them when it opens the file."""
        if source.path not in self._lines:
            self._lines[source.path] = _LINE_END.split(self._texts.get(Path(source.path), source.text))
        return self._lines[source.path]


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
