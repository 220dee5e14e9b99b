"""Says what a syntax error means, and how to mend it."""

import re
from typing import NamedTuple

from lark import UnexpectedInput

from cgelang.errors import Diagnostic, Source, Span, closest, listing
from cgelang.syntax.habits import habit_at, our_keyword
from cgelang.syntax.scanning import CLOSERS, code_only, open_brackets
from cgelang.syntax.words import KEYWORDS

_WORD = re.compile(r'\w+|"[^"\n]*"|[<>=!*+/-]=|\S')
_LIKE_AN_ASSIGNMENT = re.compile(r"\s*\w+\s*[=\[(]")
_LONGEST_QUOTE = 40  # characters of a word that fit in a headline

# The terminals of the grammar that are worth naming to a user.
_TERMINALS_IN_WORDS = {
    "EQUALS": "`=`",
    "TILDE": "`~`",
    "COLON": "`:`",
    "RPAR": "`)`",
    "RSQB": "`]`",
    "RBRACE": "`}`",
    "LBRACE": "`{`",
    "LSQB": "`[`",
    "LPAR": "`(`",
    "COMMA": "`,`",
    "_THEN": "`then`",
    "_ELSE": "`else`",
    "_IN": "`in`",
    "NAME": "a name",
}


class Stop(NamedTuple):
    """Where the parser stopped, and what it would have accepted there."""

    source: Source
    text: str
    """The text that was parsed: that of the source, less any faulty statements found before."""
    position: int
    at_end: bool
    word: str
    """The word or sign at the position; "" at the end of the text."""
    expected: set[str]
    """Names of the grammar's terminals."""
    opener: int | None
    """The position of the innermost bracket that is open."""

    @property
    def line_start(self) -> int:
        """The position at which its line starts."""
        return self.text.rfind("\n", 0, self.position) + 1

    @property
    def before(self) -> str:
        """What stands before it on its line."""
        return self.text[self.line_start : self.position].strip()

    @property
    def accepts_statement(self) -> bool:
        """Whether a new statement could have started here."""
        return "PARAM" in self.expected

    @property
    def starts_statement(self) -> bool:
        """Whether it is at a keyword that opens a line."""
        return self.word in KEYWORDS and not self.before

    def error(self, code: str, headline: str, start: int, end: int, help: str) -> Diagnostic:
        """A message about some characters of the source."""
        return Diagnostic(code, headline, Span(self.source, start, end), help=help)


def explain(source: Source, text: str, problem: UnexpectedInput) -> Diagnostic:
    """The message for a parse error in `text`. Its span starts within the statement at fault."""
    stop = _stop_of(source, text, problem)
    return _foreign_habit(stop) or _unpaired(stop) or _unfinished(stop) or _unexpected(stop)


def _stop_of(source: Source, text: str, problem: UnexpectedInput) -> Stop:
    token = getattr(problem, "token", None)
    at_end = token is not None and token.type == "$END"
    word = ""
    if at_end:
        position = len(text.rstrip())
    else:
        position = max(0, problem.pos_in_stream or 0)
        match = _WORD.match(text, position)
        if match:
            word = match[0]
    opener = max(open_brackets(text[:position]), default=None)
    return Stop(source, text, position, at_end, word, _expected(problem), opener)


def _expected(problem: UnexpectedInput) -> set[str]:
    parser = getattr(problem, "interactive_parser", None)
    if parser is not None:
        return set(parser.accepts())
    return set(getattr(problem, "expected", None) or getattr(problem, "allowed", None) or ())


def _foreign_habit(stop: Stop) -> Diagnostic | None:
    if stop.at_end:
        return None
    habit = habit_at(stop.text, stop.position)
    if habit is None:
        return None
    written = stop.text[habit.start : habit.end].strip()
    return stop.error("E0003", f"`{written}` is not how this language says it", habit.start, habit.end, habit.remedy)


def _unpaired(stop: Stop) -> Diagnostic | None:
    """The message for a quote or a bracket that lacks its partner."""
    position = stop.position
    if stop.word == '"':
        return stop.error("E0004", "this quote is never closed", position, position + 1, 'add `"` on the same line')
    if stop.opener is not None:
        bracket = stop.text[stop.opener]
        if _is_never_closed(stop, bracket):
            help = f"add the missing `{CLOSERS[bracket]}`"
            return stop.error("E0004", f"this `{bracket}` is never closed", stop.opener, stop.opener + 1, help)
    elif stop.word in CLOSERS.values():
        help = "remove it, or open it earlier"
        return stop.error("E0004", f"this `{stop.word}` closes nothing", position, position + 1, help)
    return None


def _is_never_closed(stop: Stop, bracket: str) -> bool:
    """Whether the innermost open bracket should have been closed before the stop."""
    if stop.at_end:
        return True
    if stop.word in CLOSERS.values() and stop.word != CLOSERS[bracket]:
        return True
    if not stop.starts_statement and stop.before not in KEYWORDS:
        return False
    if bracket != "{":
        return True
    # The braces of a body may hold the next statement, but those of a set or a table may not.
    return stop.word in KEYWORDS and not stop.accepts_statement and "RBRACE" in stop.expected


def _unfinished(stop: Stop) -> Diagnostic | None:
    """The message for a statement that breaks off at the end of the text, or where the next one starts."""
    # Keywords are not reserved, so an unfinished statement swallows the next keyword as a name.
    swallowed_keyword = stop.before in KEYWORDS and "NAME" not in stop.expected and stop.word.isidentifier()
    if stop.at_end:
        statement = stop.text[: stop.position]
    elif swallowed_keyword or stop.starts_statement:
        statement = stop.text[: stop.line_start]
    else:
        return None
    end = len(code_only(statement).rstrip())
    wanted = _in_words(stop)
    if swallowed_keyword:
        wanted = "a value or a name"
    return stop.error("E0001", "this statement is not finished", max(0, end - 1), end, f"{wanted} must follow")


def _unexpected(stop: Stop) -> Diagnostic:
    headline = f"`{stop.word[:_LONGEST_QUOTE]}` is not expected here"
    help = _keyword_remedy(stop) or _sign_remedy(stop) or _general_remedy(stop)
    return stop.error("E0001", headline, stop.position, stop.position + len(stop.word), help)


def _keyword_remedy(stop: Stop) -> str:
    """The remedy for a line that starts with a word that is no keyword."""
    if stop.before or not stop.word.isidentifier() or not stop.accepts_statement:
        return ""
    line = stop.text[stop.line_start :].partition("\n")[0]
    meant: str | None = our_keyword(stop.word)
    if meant is None and not _LIKE_AN_ASSIGNMENT.match(line):
        meant = closest(stop.word, KEYWORDS)
    if meant is None:
        return "every statement starts with a keyword, such as `param`, `var`, `eq` or `shock`"
    return f"every statement starts with a keyword: did you mean `{meant}`?"


def _sign_remedy(stop: Stop) -> str:
    """The remedy for a word or a sign that is often written in the place of another."""
    word = stop.word
    expected = stop.expected
    in_brackets = stop.opener is not None
    in_condition = "_THEN" in expected or in_brackets or " when " in stop.before
    in_relation = stop.before.startswith(("eq ", "check ", "calibrate "))
    if word == "if":
        return "write `(if condition then a else b)`, in parentheses when it is part of a larger expression"
    if word == "=" and in_condition and "SAME" in expected:
        return "a comparison is written with `==`"
    if word == "==" and "EQUALS" in expected:
        return "an equation is written with a single `=`"
    if in_relation and "COLON" in expected and "PLUS" not in expected:
        return "an equation has a name and a colon: `eq name[i in C]: left = right`"
    if word == "(" and "LSQB" in expected:
        return "subscripts go in square brackets: `x[i in C]`"
    if word == "," and not in_brackets:
        return "one statement declares one name, and decimals take a point: `0.5`"
    if word == ":" and "_THEN" in expected:
        return "write `if condition then a else b`"
    return ""


def _general_remedy(stop: Stop) -> str:
    starts_operand = stop.word[:1].isalnum() or stop.word == "("
    if not starts_operand or "TIMES" not in stop.expected:
        return f"{_in_words(stop)} should stand here"
    if "COMMA" in stop.expected:
        return "an operator such as `*` or a comma is missing before it, or a label needs quotes"
    return "an operator such as `*` is missing before it, or a label needs quotes"


def _in_words(stop: Stop) -> str:
    """What the parser would have accepted, as a phrase."""
    if "NUMBER" in stop.expected:
        return "a value or a name"
    words = [text for terminal, text in _TERMINALS_IN_WORDS.items() if terminal in stop.expected]
    if "PLUS" in stop.expected:
        # After a name these would start its subscripts or arguments, which is seldom what is missing.
        words = [word for word in words if word not in ("`(`", "`[`")]
        words.append("an operator")
    if stop.accepts_statement:
        words.append("a new statement")
    return listing(words).replace(" and ", " or ") or "something else"
