"""Labels in a flag need no double quotes, since Windows' command prompt removes those."""

import re

_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'([^'"\\]*)\'""")
_QUOTED_OR_BRACKETS = re.compile(r'"(?:\\.|[^"\\])*"|(?<=\w)\[([^\[\]"(){}]*)\]')
_BINDER = re.compile(r"(\w+\s|\([\w\s,]+\))\s*in\b")  # `i in C`, or `(x, p) in inputs`
# A word, which may hold hyphens and dots, or a code with a leading zero. Any other number is its own label already.
_BARE_LABEL = re.compile(r"(?!\d+$)\w+(?:[-.]\w+)*|0\d+")
_RANGE_OR_DECIMAL = re.compile(r"[\d.-]+")


def with_double_quotes(text: str) -> str:
    """The text with 'single' quotes made double."""
    return _QUOTED.sub(lambda found: found[0] if found[1] is None else f'"{found[1]}"', text)


def with_quoted_labels(text: str, names: set[str]) -> str:
    """The text with quotes around each subscript that can only be a label. `names` may stand in a subscript."""
    bound = " ".join(_BINDER.findall(text))
    known = names | set(re.findall(r"\w+", bound))

    def quoted(subscript: str) -> str:
        word = subscript.strip()
        is_arithmetic = "-" in word and _RANGE_OR_DECIMAL.fullmatch(word)
        uses_a_name = word in known or word.partition("-")[0] in known or word.partition(".")[0] in known
        if not _BARE_LABEL.fullmatch(word) or is_arithmetic or uses_a_name:
            return subscript
        return subscript.replace(word, f'"{word}"')

    def in_brackets(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        return f"[{','.join(map(quoted, found[1].split(',')))}]"

    return _QUOTED_OR_BRACKETS.sub(in_brackets, text)
