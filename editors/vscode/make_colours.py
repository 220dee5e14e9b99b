"""Writes `colours.json`, the TextMate grammar of the extension, from the words of the language's own grammar."""

import json
from pathlib import Path

from cgelang.editor import vocabulary

SCOPES = {
    "comment.line.number-sign": vocabulary.COMMENT_PATTERN,
    "string.quoted.double": vocabulary.STRING_PATTERN,
    "storage.type": vocabulary.STATEMENT_PATTERN,
    "keyword.control": vocabulary.JOINING_PATTERN,
    "support.function": vocabulary.FUNCTION_PATTERN,
    "constant.numeric": vocabulary.NUMBER_PATTERN,
    "keyword.operator": vocabulary.OPERATOR_PATTERN,
}


def colours() -> str:
    """The text of the file."""
    patterns = [{"name": f"{scope}.cge", "match": pattern} for scope, pattern in SCOPES.items()]
    return json.dumps({"scopeName": "source.cge", "patterns": patterns}, indent=2) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("colours.json").write_text(colours(), encoding="utf-8")
