"""Errors and phrases that several parts of the semantics share."""

from cgelang.errors import ModelError
from cgelang.syntax import tree

SHORT_QUOTE = 40
"""The characters of the user's text that a message quotes where a name or a short phrase is expected."""
LONG_QUOTE = 60
"""The same, where it may be a whole expression."""
MOST_ERRORS = 8
"""More would scroll the first out of sight."""
MOST_CHOICES = 20
"""Enough that a message lists all the libraries, keywords or variants there are."""
DECLARE_TIME = "declare the periods, as in `time t in 2020..2030`"


def declared_twice(second: tree.Named, first: tree.Named) -> ModelError:
    """The error for a second declaration of a name."""
    help = "choose another name"
    if not isinstance(second, tree.Variant):
        help += ", or put `replace` before this one"
    note = f"it is first declared at {first.head.span}"
    return ModelError("E0102", f"`{second.name}` is declared twice", second.head.span, notes=[note], help=help)


def first_word(statement: tree.Statement) -> str:
    """The word that a statement starts with, which may be `replace`."""
    return statement.span.text.split()[0]
