"""Cuts the expanded text into Dynare's statements, MATLAB's statements and comments.

As in Dynare, the first word decides: a command or a declared name starts a statement that runs to its semicolon, and
anything else makes the rest of the line MATLAB's.
"""

import re
from bisect import bisect
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from cgelang.dynare.reading.commands import BLOCKS, COMMANDS, DECLARATIONS, FUNCTIONS
from cgelang.dynare.refusals import mistake

_COMMENT = r"(?P<comment>//.*|%.*|/\*(?s:.*?)(?:\*/|\Z))"
_GAP = re.compile(rf"[\s;]+|{_COMMENT}")
_WORD = re.compile(r"[A-Za-z_]\w*|")
_DYNARE_TOKEN = re.compile(rf"""{_COMMENT}|'[^']*'|"[^"\n]*"|\$[^$]*\$|[^;'"$%/]+|(?s:.)""")
_MATLAB_TOKEN = re.compile(
    rf"""{_COMMENT}|(?P<continued>\.\.\..*\n)|(?<![\w)\]}}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|\w+|(?s:.)"""
)
_NOT_NAMES = re.compile(r"""'[^']*'|"[^"]*"|\$[^$]*\$""")
_NEXT_WORD = re.compile(r"\w+(?:\s*\([^()]*\))?\s+(\w+)")
_END_OF_VERBATIM = re.compile(r"end\s*;")
_BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*%([{}])[ \t\r]*$", re.MULTILINE)
_STARTS_ITEM = re.compile(r"""[\w(\['"]|\.\d|[+\-~](?![\s=])""")
_ENDS_ITEM = re.compile(r"""[\w)\]'".]""")


@dataclass(eq=False)
class ModStatement:
    """A statement without its semicolon and comments. `word` is its command, or empty if it has none."""

    text: str
    at: int
    end: int
    word: str = ""
    is_matlab: bool = False
    body: list["ModStatement"] = field(default_factory=list)


class ModComment(NamedTuple):
    """A comment with its marks, and whether it has its line to itself."""

    text: str
    at: int
    alone: bool


def _require_one_command(statement: ModStatement) -> None:
    """A command without its semicolon would swallow the next."""
    following = _NEXT_WORD.match(statement.text)
    if following and following[1] in COMMANDS and statement.word not in DECLARATIONS:
        raise mistake("this statement has no end", statement.at, "end it with a semicolon")


class ScannedFile:
    """The statements and comments of a text."""

    def __init__(self, text: str) -> None:
        self.statements: list[ModStatement] = []
        self.comments: list[ModComment] = []
        self._text = text
        self._at = 0
        self._declared: set[str] = set()
        while self._skip_gap():
            self._scan_statement()

    def _skip_gap(self) -> bool:
        """Move to the next statement, and say whether there is one."""
        while gap := _GAP.match(self._text, self._at):
            self._take(gap)
        return self._at < len(self._text)

    def _next(self, pattern: re.Pattern[str]) -> re.Match[str]:
        token = pattern.match(self._text, self._at)
        assert token is not None
        return token

    def _take(self, token: re.Match[str]) -> str:
        """Move past a token, and give its text. A comment is kept aside, and leaves blanks."""
        self._at = token.end()
        if token.lastgroup == "comment":
            before = self._text[self._text.rfind("\n", 0, token.start()) + 1 : token.start()]
            self.comments.append(ModComment(token[0], token.start(), not before.strip()))
        if token.lastgroup:
            return " " * len(token[0])
        return token[0]

    def _scan_statement(self) -> None:
        word = self._next(_WORD)[0]
        if word.lower() not in COMMANDS and word not in self._declared:
            self._scan_matlab_line()
            return
        if word in FUNCTIONS and word not in self._declared:
            start = self._at
            self.statements.append(ModStatement(self._matlab_statement()[0], start, self._at - 1, word))
            return
        statement = self._dynare_statement()
        if word not in self._declared:
            statement.word = word.lower()
            _require_one_command(statement)
        if statement.word == "verbatim":
            self._scan_verbatim()
            return
        self.statements.append(statement)
        if statement.word in DECLARATIONS:
            bare = re.sub(r"\([^()]*\)", " ", _NOT_NAMES.sub(" ", statement.text))
            self._declared.update(re.findall(r"\w+", bare)[1:])
        if statement.word in BLOCKS:
            self._scan_body(statement)

    def _dynare_statement(self) -> ModStatement:
        start = self._at
        tokens: list[str] = []
        while self._at < len(self._text):
            token = self._take(self._next(_DYNARE_TOKEN))
            if token == ";":
                return ModStatement("".join(tokens), start, self._at - 1)
            tokens.append(token)
        raise mistake("this statement has no end", start, "end it with a semicolon")

    def _scan_body(self, block: ModStatement) -> None:
        while self._skip_gap():
            statement = self._dynare_statement()
            if statement.text.strip().lower() == "end":
                return
            block.body.append(statement)
        raise mistake(f"this `{block.word}` block has no end", block.at, "close it with `end;`")

    def _scan_verbatim(self) -> None:
        """MATLAB gets these lines as they are, so only here does `%{` open a comment of several lines."""
        start, count = self._at, len(self.statements)
        while self._skip_gap():
            if end := _END_OF_VERBATIM.match(self._text, self._at):
                self._at = end.end()
                break
            self._scan_matlab_line()
        marks = list(_BLOCK_COMMENT_MARK.finditer(self._text, start, self._at))
        places = [mark.start() for mark in marks]
        depths = list(accumulate(marks, lambda depth, mark: max(depth + (1 if mark[1] == "{" else -1), 0), initial=0))
        self.statements[count:] = [line for line in self.statements[count:] if not depths[bisect(places, line.at)]]

    def _scan_matlab_line(self) -> None:
        ending = ""
        while ending != "\n" and self._at < len(self._text):
            start = self._at
            text, ending = self._matlab_statement()
            if text.strip():
                start += len(text) - len(text.lstrip())
                self.statements.append(ModStatement(text.strip(), start, self._at - 1, is_matlab=True))

    def _matlab_statement(self) -> tuple[str, str]:
        """A statement, and the character that ended it. In a matrix, blanks and line breaks become `,` and `;`."""
        tokens: list[str] = []
        brackets: list[str] = []
        last = ""  # the last character that is not blank
        while self._at < len(self._text):
            in_matrix = brackets[-1:] in (["["], ["{"])
            if in_matrix and tokens[-1].isspace() and _ENDS_ITEM.match(last) and self._starts_item():
                tokens[-1] = ","
            token = self._take(self._next(_MATLAB_TOKEN))
            if token == "\n" and in_matrix:
                token = ";"
            elif token == "\n" or (token in (";", ",") and not brackets):
                return "".join(tokens), token
            if token in ("(", "[", "{"):
                brackets.append(token)
            elif token in (")", "]", "}"):
                brackets = brackets[:-1]
            tokens.append(token)
            last = token.strip()[-1:] or last
        return "".join(tokens), "\n"

    def _starts_item(self) -> bool:
        return _STARTS_ITEM.match(self._text, self._at) is not None
