"""Parses one source, whatever is wrong with it."""

from typing import NamedTuple

from lark import Lark, Token, UnexpectedInput

from cgelang.errors import Diagnostic, ModelError, Source, Span
from cgelang.support.limits import NESTING, deep_recursion
from cgelang.syntax import recovery, scanning, tree
from cgelang.syntax.builder import StatementBuilder
from cgelang.syntax.expression_builder import Rule
from cgelang.syntax.grammars import parser_of
from cgelang.syntax.mistakes import explain

_MOST_ERRORS = 8  # more would scroll the first out of sight, and each costs another pass over the text


class ParsedSource(NamedTuple):
    """What a source holds. A statement with a syntax error is left out, and its neighbours are kept."""

    statements: tuple[tree.Statement, ...]
    comments: tuple[tree.Comment, ...]
    errors: tuple[Diagnostic, ...]

    def checked(self) -> tuple[tree.Statement, ...]:
        """The statements, for a caller that cannot do with only some: any error is raised."""
        if self.errors:
            raise ModelError.of(self.errors)
        return self.statements


class _RecoveredTree(NamedTuple):
    """Lark's tree of the sound statements, and the errors of the others."""

    root: Rule
    errors: list[Diagnostic]


def parse(source: Source) -> ParsedSource:
    """The statements, comments and syntax errors of a source. It does not raise for any text."""
    comments = scanning.comments(source)
    try:
        _refuse_deep_brackets(source)
    except ModelError as error:
        return ParsedSource((), comments, tuple(error.diagnostics))
    recovered = _parse_recovering(source)
    builder = StatementBuilder(source)
    with deep_recursion():
        statements = builder.file(recovered.root)
    # What the grammar lets through is told only once the grammar is satisfied, and one fault at a time.
    errors = recovered.errors or builder.errors[:1]
    return ParsedSource(statements, comments, tuple(errors))


def tokens(text: str) -> list[Token]:
    """The words and signs of a text that has no syntax error. A keyword is one only where the grammar takes it so."""
    return list(_lark().parse_interactive(text).iter_parse())


def _lark() -> Lark:
    return parser_of("cgelang.syntax", with_positions=True)


def _parses(text: str) -> bool:
    try:
        _lark().parse(text)
    except UnexpectedInput:
        return False
    return True


def _parse_recovering(source: Source) -> _RecoveredTree:
    """Parse again and again, each time without the statement that was at fault."""
    text = source.text
    errors: list[Diagnostic] = []
    while True:
        try:
            return _RecoveredTree(_lark().parse(text), errors)
        except UnexpectedInput as problem:
            error = explain(source, text, problem)
        assert error.span is not None
        if len(errors) == _MOST_ERRORS:
            mended = recovery.without_rest(text, error.span.start)
        else:
            mended = recovery.without_statement(text, error.span.start, _parses)
            # A brace whose partner went with a faulty statement is no new mistake.
            if not errors or error.span.text not in ("{", "}"):
                errors.append(error)
        if mended == text:
            mended = ""  # there is no telling what to leave out
        text = mended


def _refuse_deep_brackets(source: Source) -> None:
    deepest = NESTING.value
    depth = 0
    for position in scanning.brackets(source.text):
        if source.text[position] in scanning.CLOSERS:
            depth += 1
        else:
            depth -= 1
        if depth > deepest:
            NESTING.enforce(depth, "this expression", Span(source, position, position + 1))
