"""The one layout of a model file.

Spaces, indents, blank lines and the start of each statement are set here. Within a statement the author's line breaks
stay, since only the author knows where an equation reads best.
"""

from dataclasses import dataclass
from itertools import pairwise

from cgelang.errors import Source
from cgelang.syntax import tree
from cgelang.syntax.parser import parse, tokens
from cgelang.syntax.scanning import CLOSERS
from cgelang.syntax.walk import walk

_INDENT = 4
_WIDTH = 120
"""Comments at the ends of neighbouring lines are aligned only if they then fit in this."""
_BEFORE_COMMENT = 2
_COMMENT = "COMMENT"
_OPERANDS = ("NAME", "NUMBER", "STRING")
_TIGHT_SIGNS = ("^", "..")


@dataclass
class _Word:
    """A token or a comment, and its part in the layout."""

    kind: str
    text: str
    start: int
    breaks: int = 0
    """How many line breaks stand before it."""
    starts_statement: bool = False
    is_body_brace: bool = False
    is_sign: bool = False
    """A `-` or `+` with nothing on its left."""

    @property
    def ends_operand(self) -> bool:
        return self.kind in _OPERANDS or self.text in CLOSERS.values()


@dataclass
class _LaidLine:
    """A line of the result. With neither code nor comment it is blank."""

    indent: int = 0
    code: str = ""
    comment: str = ""


@dataclass
class _Opening:
    """An open bracket or body. `indent` is that of the line that opened it, and of the one that closes it."""

    indent: int
    is_body: bool
    has_comma: bool = False
    within_item: bool = False
    """Whether something has followed its last comma."""


def formatted(source: Source) -> str:
    """The text in the standard layout. A syntax error is raised."""
    parsed = parse(source)
    statements = parsed.checked()
    words = _words(source.text, parsed.comments)
    _mark_statements(words, statements, source.text)
    lines = _lines(words)
    return "".join(f"{text}\n" for text in _with_comments(lines))


def _words(text: str, comments: tuple[tree.Comment, ...]) -> list[_Word]:
    words = [_Word(token.type, str(token), token.start_pos or 0) for token in tokens(text)]
    for before, word in pairwise(words):
        word.is_sign = word.text in ("+", "-") and not before.ends_operand
    words += [_Word(_COMMENT, f"#{comment.text}", comment.span.start) for comment in comments]
    words.sort(key=lambda word: word.start)
    end = 0
    for word in words:
        word.breaks = text.count("\n", end, word.start)
        end = word.start + len(word.text)
    return words


def _mark_statements(words: list[_Word], statements: tuple[tree.Statement, ...], text: str) -> None:
    """Start each statement on a line of its own. Only a body of one statement may stay on the line of its braces."""
    code = [word for word in words if word.kind != _COMMENT]
    number_at = {word.start: number for number, word in enumerate(code)}

    def first_word(statement: tree.Statement) -> _Word:
        number = number_at[statement.span.start]
        while number and code[number - 1].kind == "_REPLACE":
            number -= 1
        return code[number]

    on_own_line = [first_word(statement) for statement in statements]
    for node in walk(*statements):
        if isinstance(node, tree.Statement):
            first_word(node).starts_statement = True
        if not isinstance(node, tree.Component | tree.Scenario | tree.Variant):
            continue
        closer = code[number_at[node.span.end - 1]]
        inner = [*map(first_word, node.body), closer]
        opener = code[number_at[inner[0].start] - 1]
        opener.is_body_brace = closer.is_body_brace = True
        if "\n" in text[opener.start : closer.start] or _has_long_body(node):
            on_own_line += inner
    for word in on_own_line:
        word.breaks = max(word.breaks, 1)


def _has_long_body(statement: tree.Statement) -> bool:
    """Whether it, or a statement inside it, has a body of several statements."""
    bodies = (node.body for node in walk(statement) if isinstance(node, tree.Component | tree.Scenario | tree.Variant))
    return any(len(body) > 1 for body in bodies)


def _lines(words: list[_Word]) -> list[_LaidLine]:
    lines: list[_LaidLine] = []
    levels = [_Opening(-_INDENT, is_body=True)]
    statement_indent = 0
    for word, before, coming in zip(words, [None, *words], _coming_code(words), strict=False):
        if before is None or word.breaks:
            if before is not None and _keeps_blank_line(before, word, coming):
                lines.append(_LaidLine())
            lines.append(_LaidLine(_indent(word, coming, levels[-1])))
        line = lines[-1]
        if word.kind == _COMMENT:
            line.comment = word.text.rstrip()
            continue
        if line.code and before is not None and _is_spaced(before, word):
            line.code += " "
        line.code += word.text
        levels[-1].has_comma |= word.text == ","
        levels[-1].within_item = levels[-1].has_comma and word.text != ","
        if word.starts_statement:
            statement_indent = line.indent
        if word.text in CLOSERS:
            levels.append(_Opening(statement_indent if word.is_body_brace else line.indent, word.is_body_brace))
        elif word.text in CLOSERS.values():
            levels.pop()
    return lines


def _coming_code(words: list[_Word]) -> list[_Word | None]:
    """For each word, itself or the first after it that is no comment."""
    found: list[_Word | None] = []
    coming = None
    for word in reversed(words):
        if word.kind != _COMMENT:
            coming = word
        found.append(coming)
    return found[::-1]


def _is_between_statements(coming: _Word | None) -> bool:
    return coming is None or coming.starts_statement or (coming.is_body_brace and coming.text == "}")


def _keeps_blank_line(before: _Word, word: _Word, coming: _Word | None) -> bool:
    """One blank line may part statements and their comments, but none stands just inside a brace."""
    just_inside = (before.is_body_brace and before.text == "{") or (word.is_body_brace and word.text == "}")
    return word.breaks > 1 and _is_between_statements(coming) and not just_inside


def _indent(word: _Word, coming: _Word | None, level: _Opening) -> int:
    """The indent of a line that starts with `word`, inside a bracket or body."""
    if word.text in CLOSERS.values():
        return level.indent
    continues = level.within_item
    if level.is_body:
        continues = not _is_between_statements(coming) and not (coming is not None and coming.is_body_brace)
    return level.indent + _INDENT * (1 + continues)


def _is_spaced(left: _Word, right: _Word) -> bool:
    """Whether a space parts two neighbours."""
    if left.is_body_brace or right.is_body_brace:
        return not (left.text == "{" and right.text == "}")
    if left.text in CLOSERS or right.text in (*CLOSERS.values(), ",", ":"):
        return False
    if left.is_sign or left.text in _TIGHT_SIGNS or right.text in _TIGHT_SIGNS:
        return False
    return not (left.kind == "NAME" and right.text in ("(", "["))


def _with_comments(lines: list[_LaidLine]) -> list[str]:
    """The text of each line. Comments after the code of neighbouring lines start in one column."""
    texts = [" " * line.indent + line.code for line in lines]
    run: list[int] = []
    for number, line in enumerate([*lines, _LaidLine()]):
        if line.code and line.comment:
            run.append(number)
            continue
        column = max((len(texts[member]) for member in run), default=0)
        if any(column + _BEFORE_COMMENT + len(lines[member].comment) > _WIDTH for member in run):
            column = 0
        for member in run:
            texts[member] = texts[member].ljust(column) + " " * _BEFORE_COMMENT + lines[member].comment
        run = []
        if line.comment:
            texts[number] += line.comment
    return texts
