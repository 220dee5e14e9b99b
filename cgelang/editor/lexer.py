"""Colours for `.cge` text wherever Pygments is used: in the manual, in LaTeX's minted, and in notebooks."""

from pygments.lexer import RegexLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from cgelang.editor import vocabulary


class CgeLexer(RegexLexer):  # type: ignore[misc]
    """The lexer that the name `cge` stands for."""

    name = "cgelang"
    aliases = ["cge", "cgelang"]
    filenames = ["*.cge"]
    tokens = {
        "root": [
            (vocabulary.STATEMENT_PATTERN, Keyword),
            (r"\n|[^\S\n]+", Whitespace),
            (vocabulary.COMMENT_PATTERN, Comment.Single),
            (vocabulary.STRING_PATTERN, String),
            (vocabulary.JOINING_PATTERN, Operator.Word),
            (vocabulary.FUNCTION_PATTERN, Name.Builtin),
            (vocabulary.NUMBER_PATTERN, Number),
            (r"\w+", Name),
            (vocabulary.OPERATOR_PATTERN, Operator),
            (r"[()\[\]{},:.]", Punctuation),
        ]
    }
