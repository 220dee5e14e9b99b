"""What is wrong, where, and what to do about it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from textwrap import wrap
from typing import NamedTuple, Self

from cgelang.errors.wording import printable

_WIDEST_QUOTE = 140
_WIDEST_PROSE = 108


@dataclass(frozen=True)
class Source:
    """A text that spans point into: a file, or an argument such as `--set`."""

    name: str
    text: str = field(repr=False)
    path: str = ""
    """The file's full path when it was read; empty for an argument."""
    library: bool = False


class Span(NamedTuple):
    """Characters `start` to `end` of a source; `via` is the block or call that brought them in."""

    source: Source
    start: int
    end: int
    via: Span | None = None

    @property
    def line(self) -> int:
        """The number of its first line, from 1."""
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        """The column in which it starts, from 1."""
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        """The spanned text on one line, without comments."""
        lines = self.source.text[self.start : self.end].splitlines()
        return " ".join(" ".join(_without_comment(line) for line in lines).split())

    @property
    def outermost(self) -> Span:
        """The place that the user wrote, at the top of any blocks and calls."""
        if self.via:
            return self.via.outermost
        return self

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


def _without_comment(line: str) -> str:
    quoted = False
    for position, character in enumerate(line):
        quoted ^= character == '"'
        if character == "#" and not quoted:
            return line[:position]
    return line


@dataclass(frozen=True)
class Diagnostic:
    """One message. Codes that start with W are warnings; each has an entry in `errors/catalog`."""

    code: str
    headline: str
    span: Span | None = None
    label: str = ""
    notes: tuple[str, ...] = ()
    help: str = ""

    @property
    def is_warning(self) -> bool:
        """Whether the run goes on in spite of it."""
        return self.code.startswith("W")

    def render(self) -> str:
        """The message as the user sees it."""
        level = "warning" if self.is_warning else "error"
        lines = [f"{level}[{self.code}]: {self.headline}"]
        if self.span and self.span.via:
            lines += _quote(self.span.outermost, "in what this expands to")
        if self.span:
            lines += _quote(self.span, self.label)
        lines += ["   = note: " + _hanging(note) for note in self.notes]
        if self.help:
            lines.append(f"   = help: {_hanging(self.help)}")
        return "\n".join(printable(line) for line in "\n".join(lines).split("\n"))


def _hanging(text: str) -> str:
    """Prose wrapped under its first line. Text with line breaks of its own is a table, and keeps them."""
    lines = text.split("\n")
    if len(lines) == 1:
        lines = wrap(text, _WIDEST_PROSE, break_long_words=False, break_on_hyphens=False)
    return "\n           ".join(lines)


def _quote(span: Span, label: str) -> list[str]:
    """The line in which a span starts, with carets under the span."""
    text = span.source.text
    line_start = text.rfind("\n", 0, span.start) + 1
    line = text[line_start:].partition("\n")[0].rstrip()
    column = span.start - line_start
    if len(line) > _WIDEST_QUOTE:
        skipped = max(0, column - _WIDEST_QUOTE // 2)
        line = line[skipped : skipped + _WIDEST_QUOTE]
        column -= skipped
    carets = "^" * max(1, min(span.end - span.start, len(line) - column))
    gutter = " " * max(2, len(str(span.line)))
    return [
        f"{gutter}--> {span}",
        f"{gutter} |",
        f"{span.line:>{len(gutter)}} | {line}",
        f"{gutter} | {' ' * column}{carets} {label}".rstrip(),
    ]


class CgeError(Exception):
    """The root of all errors that are meant for users."""

    exit_status = 1

    def __init__(
        self,
        code: str,
        headline: str,
        span: Span | None = None,
        *,
        label: str = "",
        notes: Iterable[str] = (),
        help: str = "",
    ) -> None:
        super().__init__(code, headline)
        self.diagnostics = [Diagnostic(code, headline, span, label, tuple(notes), help)]

    @classmethod
    def of(cls, diagnostics: Iterable[Diagnostic]) -> Self:
        """One error for several independent faults."""
        error = cls("", "")
        error.diagnostics = list(diagnostics)
        return error

    @property
    def code(self) -> str:
        """The code of its first message."""
        return self.diagnostics[0].code

    def at(self, span: Span | None) -> Self:
        """Give a place to the diagnostics that have none."""
        self.diagnostics = [replace(diagnostic, span=diagnostic.span or span) for diagnostic in self.diagnostics]
        return self

    def noting(self, note: str) -> Self:
        """Add a note to the first diagnostic."""
        first = self.diagnostics[0]
        self.diagnostics[0] = replace(first, notes=(*first.notes, note))
        return self

    def __str__(self) -> str:
        return "\n\n".join(d.render() for d in self.diagnostics)


class ModelError(CgeError):
    """A fault in the model or its data."""


class UsageError(CgeError):
    """A wrong command line or call."""

    exit_status = 2


class SolveError(CgeError):
    """No solution, or a solution that fails its verification."""

    exit_status = 3


class CgeWarning(UserWarning):
    """How a warning about a run reaches Python."""
