"""Parses one source, and reports every independent syntax error in it."""

import re
from functools import cache
from importlib.resources import files

from lark import Lark, UnexpectedInput

from cgelang.errors import Diagnostic, ModelError, Source, Span
from cgelang.support.limits import NESTING
from cgelang.syntax.builder import Builder
from cgelang.syntax.mistakes import BRACKETS, KEYWORDS, explain
from cgelang.syntax.tree import Statement

_MOST_ERRORS = 8
_STATEMENT_START = re.compile(rf"^(?:{'|'.join(KEYWORDS)})\b", re.MULTILINE)


@cache
def _parser() -> Lark:
    grammar = files("cgelang.syntax").joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", propagate_positions=True, maybe_placeholders=True)


def parse(source: Source) -> tuple[Statement, ...]:
    _refuse_deep_brackets(source)
    text, found = source.text, list[Diagnostic]()
    while len(found) < _MOST_ERRORS:
        try:
            root = _parser().parse(text)
        except UnexpectedInput as problem:
            diagnostic, position = explain(source, text, problem)
            mended = _without_statement(text, position)
            # A brace whose partner went with a faulty statement is no new mistake.
            if not (found and diagnostic.span and diagnostic.span.text in ("{", "}")):
                found.append(diagnostic)
            if mended == text:
                break
            text = mended
        else:
            if found:
                break
            return Builder(source).statements(root)
    raise ModelError.of(found)


def _without_statement(text: str, position: int) -> str:
    """The text with the top-level statement around `position` blanked, and every other position unchanged."""
    starts = [match.start() for match in _STATEMENT_START.finditer(text)]
    start = max((s for s in starts if s <= position), default=0)
    end = min((s for s in starts if s > position), default=len(text))
    return text[:start] + re.sub(r"[^\n]", " ", text[start:end]) + text[end:]


def _refuse_deep_brackets(source: Source) -> None:
    depth, most = 0, NESTING.value
    for match in BRACKETS.finditer(source.text):
        if match[1]:
            depth += 1 if match[1] in "([{" else -1
            if depth > most:
                NESTING.enforce(depth, "this expression", Span(source, match.start(), match.end()))
