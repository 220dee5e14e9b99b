"""Says what a syntax error means, with the right form for habits from GAMS, Dynare and Python."""

import re

from lark import UnexpectedInput

from cgelang.errors import Diagnostic, Source, Span, closest, listing

KEYWORDS = (
    *("import", "set", "map", "sam", "param", "var", "stock", "let", "eq", "calibrate", "flow", "check", "expect"),
    *("report", "func", "component", "block", "time", "numeraire", "redundant", "fix", "free", "drop", "replace"),
    *("variant", "scenario", "shock", "initial"),
)
BRACKETS = re.compile(r'"(?:\\.|[^"\\\n])*"|#[^\n]*|([()\[\]{}])')
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_WORD = re.compile(r'\w+|"[^"\n]*"|[<>=!*+/-]=|\S')

# Each pattern is tried where it touches the offending character.
_HABITS = (
    (r"=[eEgGlL]=", "write `=`, `>=` or `<=`; an inequality needs a `perp` partner"),
    (r"\*\*", "a power is written with `^`, as in `x^2`"),
    (r";", "statements have no terminator: remove the `;`"),
    (r"(?m)//|/\*|^\s*[%*]", "a comment starts with `#`"),
    (r"%", "write a percentage as a fraction: 0.05 for 5%"),
    (r"\$", "a condition is written with `if`: `x[i in C if cond]`, or `(if cond then a else 0)`"),
    (r"&&|\|\|", "write `and` or `or`"),
    (r"<>|~=|\bne\b", "write `!=`"),
    (r"=>|=<|≥|≤|\b(?:gt|ge|lt|le)\b", "write `>`, `>=`, `<` or `<=`"),
    (r"!(?!=)", "write `not`"),
    (r"'[^'\n]*'|[“”„‘’]", 'labels and descriptions take straight double quotes: "like this"'),
    (r"[−–—]", "this is a typographic dash: write the minus sign `-`"),
    (r"[×·∗]", "multiplication is written with `*`"),
    (r":=|<-", "write `=`"),
    (r"\d\.(?![\d.])", "a number cannot end in a dot: write `1` or `1.0`"),
    (r"\]\s*\[", "all subscripts go in one pair of brackets: `x[i, j]`"),
    (r"\]\.\w+", "a block's subscripts come last: `block.name[i]`"),
    (r"\belif\b|\belseif\b", "write `else if`"),
    (r"\bterminal\s+\w+", "the only terminal condition to name is `terminal flat`"),
)
_FOREIGN_KEYWORDS = {
    "param": ("parameter", "parameters", "scalar", "scalars", "table", "varexo", "coefficient", "const", "params"),
    "var": ("variable", "variables", "positive", "vars", "endogenous"),
    "eq": ("equation", "equations", "model", "constraint"),
    "set": ("sets", "alias"),
    "func": ("def", "function", "macro"),
    "report": ("display", "print"),
    "scenario": ("shocks", "experiment", "simulation"),
    "import": ("include", "from"),
    "stock": ("predetermined_variables", "state"),
}
_TERMINALS = {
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


def explain(source: Source, text: str, problem: UnexpectedInput) -> tuple[Diagnostic, int]:
    """The message for a parse error in `text`, and a position within the statement at fault."""
    token = getattr(problem, "token", None)
    ended = token is not None and token.type == "$END"
    position = len(text.rstrip()) if ended else max(0, problem.pos_in_stream or 0)
    match = _WORD.match(text, position)
    word = match[0] if match and not ended else ""
    expected = _expected(problem)
    line_start = text.rfind("\n", 0, position) + 1
    before = text[line_start:position].strip()

    def report(code: str, headline: str, start: int, end: int, help: str) -> tuple[Diagnostic, int]:
        return Diagnostic(code, headline, Span(source, start, end), help=help), start

    for pattern, remedy in () if ended else _HABITS:
        for habit in re.compile(pattern).finditer(text, max(line_start, position - 12), position + 200):
            if habit.start() <= position < habit.end():
                headline = f"`{habit[0].strip()}` is not how this language says it"
                return report("E0003", headline, habit.start(), habit.end(), remedy)
    if word == '"':
        return report("E0004", "this quote is never closed", position, position + 1, 'add `"` on the same line')

    opener = _open_bracket(text, position)
    next_statement = ended or (word in KEYWORDS and not before) or before in KEYWORDS
    if opener is not None and (
        (ended or (next_statement and text[opener] != "{") or (word in ")]}" and word != _CLOSERS[text[opener]]))
        or (next_statement and word in KEYWORDS and "PARAM" not in expected and "RBRACE" in expected)
    ):
        remedy = f"add the missing `{_CLOSERS[text[opener]]}`"
        return report("E0004", f"this `{text[opener]}` is never closed", opener, opener + 1, remedy)
    if word and word in ")]}" and opener is None:
        return report("E0004", f"this `{word}` closes nothing", position, position + 1, "remove it, or open it earlier")

    # Keywords are not reserved, so an unfinished statement swallows the next keyword as a name.
    swallowed = before in KEYWORDS and "NAME" not in expected and word.isidentifier()
    if ended or swallowed or (word in KEYWORDS and not before):
        end = _end_of_code(text, position if ended else line_start)
        wanted = "a value or a name" if swallowed else _in_words(expected)
        return report("E0001", "this statement is not finished", max(0, end - 1), end, f"{wanted} must follow")
    remedy = _remedy(word, before, text[line_start:].partition("\n")[0], expected, opener is not None)
    return report("E0001", f"`{word[:40]}` is not expected here", position, position + len(word), remedy)


def _expected(problem: UnexpectedInput) -> set[str]:
    parser = getattr(problem, "interactive_parser", None)
    if parser is not None:
        return set(parser.accepts())
    return set(getattr(problem, "expected", None) or getattr(problem, "allowed", None) or ())


def _remedy(word: str, before: str, line: str, expected: set[str], bracketed: bool) -> str:
    if not before and word.isidentifier() and "PARAM" in expected:
        ours = next((k for k, foreign in _FOREIGN_KEYWORDS.items() if word.lower() in foreign), None)
        ours = ours or (None if re.match(r"\s*\w+\s*[=\[(]", line) else closest(word, KEYWORDS))
        rule = "every statement starts with a keyword"
        return f"{rule}: did you mean `{ours}`?" if ours else f"{rule}, such as `param`, `var`, `eq` or `shock`"
    if word == "if":
        return "write `(if condition then a else b)`, in parentheses when it is part of a larger expression"
    if word == "=" and ("_THEN" in expected or bracketed or " when " in before) and "SAME" in expected:
        return "a comparison is written with `==`"
    if word == "==" and "EQUALS" in expected:
        return "an equation is written with a single `=`"
    if "COLON" in expected and before.startswith(("eq ", "check ", "calibrate ")) and "PLUS" not in expected:
        return "an equation has a name and a colon: `eq name[i in C]: left = right`"
    if word == "(" and "LSQB" in expected:
        return "subscripts go in square brackets: `x[i in C]`"
    if word == "," and not bracketed:
        return "one statement declares one name, and decimals take a point: `0.5`"
    if word == ":" and "_THEN" in expected:
        return "write `if condition then a else b`"
    if "TIMES" in expected and (word[0].isalnum() or word == "("):
        hint = " or a comma" if "COMMA" in expected else ""
        return f"an operator such as `*`{hint} is missing before it, or a label needs quotes"
    return f"{_in_words(expected)} should stand here"


def _in_words(expected: set[str]) -> str:
    if "NUMBER" in expected:
        return "a value or a name"
    words = [text for terminal, text in _TERMINALS.items() if terminal in expected]
    if "PLUS" in expected:
        words = [w for w in words if w not in ("`(`", "`[`")] + ["an operator"]
    words += ["a new statement"] * ("PARAM" in expected)
    return listing(words).replace(" and ", " or ") or "something else"


def _open_bracket(text: str, position: int) -> int | None:
    open_at: list[int] = []
    for match in BRACKETS.finditer(text, 0, position):
        if match[1] in _CLOSERS:
            open_at.append(match.start())
        elif match[1] and open_at:
            open_at.pop()
    return open_at[-1] if open_at else None


def _end_of_code(text: str, position: int) -> int:
    """Where the last token before `position` ends."""
    code = BRACKETS.sub(lambda m: " " * len(m[0]) if m[0].startswith("#") else m[0], text[:position])
    return len(code.rstrip())
