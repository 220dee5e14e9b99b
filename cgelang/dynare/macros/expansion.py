"""Follows the `@#` directives and fills in `@{...}`. Each line of the result remembers where it was written."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from lark import UnexpectedInput

from cgelang.dynare.macros.evaluation import MacroScope
from cgelang.dynare.macros.operations import is_true, shown
from cgelang.errors import CgeError, ModelError, Source, Span
from cgelang.support.encodings import UndecodableText, decode_text
from cgelang.support.limits import IMPORT_DEPTH, MODEL_BYTES, NESTING

_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]*)(.*)", re.DOTALL)
_LINE = re.compile(r"[ \t]*@#(?:.*\\\\[ \t]*\n)*.*\n|.*\n")  # `\\` continues a directive
_INSERTION = re.compile(r'@\{((?:"[^"]*"|[^}"])*)\}')
_OPTIONS_LINE = re.compile(r"\s*//\s*--\+\s*options:(.*)\+--")
_CLOSERS = {"for": "endfor", "if": "endif", "ifdef": "endif", "ifndef": "endif"}


class ExpandedText:
    """The text that Dynare's own parser would see."""

    def __init__(self, lines: Sequence[str], origins: Sequence[Span]) -> None:
        self.text = "".join(lines)
        self._starts = [0, *accumulate(map(len, lines))][: len(lines)]
        self._origins = origins

    def line_of(self, at: int) -> int:
        """The line of the expanded text that holds an offset, from 0."""
        return max(0, bisect_right(self._starts, at) - 1)

    def span(self, at: int) -> Span | None:
        """Where the user wrote what stands at an offset: the word, or the whole line if a macro has changed it."""
        if not self._origins:
            return None
        line = self.line_of(at)
        origin = self._origins[line]
        before = self.text[self._starts[line] : at + 1]
        if not origin.source.text.startswith(before, origin.start):
            return origin
        start = origin.start + at - self._starts[line]
        word = re.match(r"\w*", origin.source.text[start : origin.end])
        assert word is not None
        return Span(origin.source, start, start + word.end())


@dataclass
class _MacroLine:
    """A line of text, or a directive. That of a loop or a condition holds the lines up to the next of its kind."""

    span: Span
    directive: str | None
    text: str
    body: list["_MacroLine"] = field(default_factory=list)
    otherwise: "_MacroLine | None" = None


class _OpenDirective(NamedTuple):
    first: _MacroLine
    latest: _MacroLine


def expand(path: Path, definitions: Sequence[str] = ()) -> ExpandedText:
    """Expand a file. `definitions` are texts such as `N=3`, as Dynare's `-D` takes them."""
    source = _read(path)
    expander = _MacroExpander(path.parent)
    if options := _OPTIONS_LINE.match(source.text):
        definitions = [*re.findall(r"-D([^\s,]+)", options[1]), *definitions]
    for definition in definitions:
        with _placed(Span(Source("-D", definition), 0, len(definition))):
            expander.scope.define(definition)
    expander.follow(_nested(source), depth=0)
    return ExpandedText(expander.lines, expander.origins)


def _read(path: Path) -> Source:
    try:
        if not path.is_file():
            raise ModelError("E0960", f"there is no file {path}", help="check its name and its folder")
        MODEL_BYTES.enforce(path.stat().st_size, str(path))
        text = decode_text(path.read_bytes()).text
    except (OSError, UndecodableText) as problem:
        raise ModelError("E0960", f"cannot read {path}: {problem}", help="save it again, as UTF-8 text") from None
    text = re.sub(r"\r\n?", "\n", text).removesuffix("\n")
    return Source(str(path), text + "\n", str(path.resolve()))


@contextmanager
def _placed(span: Span) -> Iterator[None]:
    """Turns the failure of a macro expression into an error at its line."""
    try:
        yield
    except CgeError as error:
        raise error.at(span) from None
    except UnexpectedInput:
        raise ModelError("E0960", "this macro expression cannot be read", span, help="check its brackets") from None
    except RecursionError:
        raise ModelError("E0960", "this macro is nested too deeply, or calls itself", span) from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as problem:
        raise ModelError("E0960", f"this macro expression has no value: {problem}", span) from None


def _lines(source: Source) -> Iterator[_MacroLine]:
    for line in _LINE.finditer(source.text):
        indent = len(line[0]) - len(line[0].lstrip())
        if directive := _DIRECTIVE.match(line[0]):
            span = Span(source, line.start() + indent, line.end() - 1)
            yield _MacroLine(span, directive[1].lower(), directive[2].replace("\\\\", " ").strip())
        else:
            yield _MacroLine(Span(source, line.start(), line.end() - 1), None, line[0])


def _nested(source: Source) -> list[_MacroLine]:
    """The lines of a file, with those of each loop and condition inside it."""
    top: list[_MacroLine] = []
    opened: list[_OpenDirective] = []
    for line in _lines(source):
        if line.directive in ("endfor", "endif", "else", "elseif"):
            _close(line, opened)
            continue
        (opened[-1].latest.body if opened else top).append(line)
        if line.directive in _CLOSERS:
            opened.append(_OpenDirective(line, line))
            NESTING.enforce(len(opened), "this directive", line.span)
    if opened:
        first = opened[-1].first
        raise ModelError("E0960", f"this has no `@#{_CLOSERS[first.directive or '']}`", first.span, help="add one")
    return top


def _close(line: _MacroLine, opened: list[_OpenDirective]) -> None:
    """End the innermost loop or branch."""
    closer = "endfor" if line.directive == "endfor" else "endif"
    if not opened or _CLOSERS[opened[-1].first.directive or ""] != closer:
        headline = f"this `@#{line.directive}` has no `@#{closer.removeprefix('end')}` before it"
        raise ModelError("E0960", headline, line.span, help="check that each loop and condition is closed once")
    first, latest = opened.pop()
    if line.directive != closer:
        latest.otherwise = line
        opened.append(_OpenDirective(first, line))


class _MacroExpander:
    """Collects the lines that the directives leave."""

    def __init__(self, folder: Path) -> None:
        self.scope = MacroScope()
        self.lines: list[str] = []
        self.origins: list[Span] = []
        self._folders = [folder]
        self._size = 0

    def follow(self, lines: Sequence[_MacroLine], depth: int) -> None:
        for line in lines:
            with _placed(line.span):
                self.scope.spend(1)
                if line.directive is None:
                    self._write(line)
                else:
                    self._direct(line, depth)

    def _write(self, line: _MacroLine) -> None:
        text = _INSERTION.sub(lambda insertion: shown(self.scope.value(insertion[1])), line.text)
        self._size += len(text)
        MODEL_BYTES.enforce(self._size, "the text that the macros expand to")
        self.lines.append(text)
        self.origins.append(line.span)

    def _direct(self, line: _MacroLine, depth: int) -> None:
        match line.directive:
            case "define":
                self.scope.define(line.text)
            case "for":
                for names in self.scope.rounds(line.text):
                    self.scope.variables.update(names)
                    self.follow(line.body, depth)
            case "if" | "ifdef" | "ifndef":
                self.follow(self._chosen(line), depth)
            case "include":
                self._include(shown(self.scope.value(line.text)), line.span, depth + 1)
            case "includepath":
                self._folders.append(self._folders[0] / shown(self.scope.value(line.text)))
            case "error":
                raise ModelError("E0960", f"the file stops itself: {shown(self.scope.value(line.text))}")
            case "echo" | "echomacrovars" | "line":
                pass
            case _:
                raise ModelError("E0960", f"there is no directive `@#{line.directive}`", help="check its spelling")

    def _chosen(self, branch: _MacroLine | None) -> list[_MacroLine]:
        while branch is not None:
            with _placed(branch.span):
                if self._holds(branch):
                    return branch.body
            branch = branch.otherwise
        return []

    def _holds(self, branch: _MacroLine) -> bool:
        if branch.directive in ("ifdef", "ifndef"):
            name = re.split(r"\W", branch.text)[0]
            return self.scope.is_defined(name) == (branch.directive == "ifdef")
        return branch.directive == "else" or is_true(self.scope.value(branch.text))

    def _include(self, name: str, span: Span, depth: int) -> None:
        IMPORT_DEPTH.enforce(depth, "this `@#include`")
        folders = [*self._folders, Path(span.source.name).parent]
        paths = [folder / name.replace("\\", "/") for folder in folders]
        source = _read(next(filter(Path.is_file, paths), paths[0]))
        self.scope.spend(100 + source.text.count("\n"))  # opening a file is worth many steps
        self.follow(_nested(source), depth)
