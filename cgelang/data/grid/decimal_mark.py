"""Whether `1,234` is 1.234 or 1234: the decimal mark of a table."""

from collections.abc import Callable

from cgelang.data.grid.rectangle import Grid, GridKind
from cgelang.data.grid.spelling import COMMA, MARKS, POINT, possible_marks, value_of
from cgelang.errors import ModelError

_MARK_NAMES = {POINT: "point", COMMA: "comma"}
_OTHER_MARK = {POINT: COMMA, COMMA: POINT}
# Other columns are searched for a clear number this far down, which bounds the cost in a long table.
_ROWS_SEARCHED = 2000
_GROUP_DIGITS = 3
# So many numbers with exactly three digits after the mark are a habit, and not chance.
_ENOUGH_FOR_A_HABIT = 5


def other_mark(mark: str) -> str:
    """The mark that may group thousands, if this is the decimal mark."""
    return _OTHER_MARK[mark]


def decimal_mark(texts: list[str], grid: Grid, locate: Callable[[str], str]) -> str:
    """The decimal mark of these cells, or else of the rest of the table, or else of the kind of file.

    `locate` says where a text stands, for messages.
    """
    if grid.decimal:
        return grid.decimal
    marks_of = {text: possible_marks(text) for text in texts if _has_mark(text)}
    mark = _mark_of_clear_numbers(marks_of, locate)
    if mark is not None:
        return mark
    doubtful = [text for text, marks in marks_of.items() if marks]
    if not doubtful:
        return POINT
    mark = _mark_elsewhere(grid) or _mark_by_habit(texts, doubtful, grid)
    if mark is not None:
        return mark
    text = doubtful[0]
    raise ModelError(
        "E0211",
        f"{locate(text)}: `{text}` may be {value_of(text, POINT):g} or {value_of(text, COMMA):g}",
        help='say which is the decimal mark, and which groups thousands, with decimal="." or decimal=","',
    )


def _has_mark(text: str) -> bool:
    return POINT in text or COMMA in text


def _mark_of_clear_numbers(marks_of: dict[str, list[str]], locate: Callable[[str], str]) -> str | None:
    """The mark of those numbers that can be read in only one way. They must agree."""
    clear: dict[str, list[str]] = {POINT: [], COMMA: []}
    for text, marks in marks_of.items():
        if len(marks) == 1:
            clear[marks[0]].append(text)
    if clear[POINT] and clear[COMMA]:
        rare = POINT if len(clear[POINT]) < len(clear[COMMA]) else COMMA
        common = other_mark(rare)
        raise ModelError(
            "E0211",
            f"{locate(clear[rare][0])}: `{clear[rare][0]}` needs a decimal {_MARK_NAMES[rare]}, "
            f"but `{clear[common][0]}` in the same table needs a decimal {_MARK_NAMES[common]}",
            help="write all numbers with the same decimal mark",
        )
    for mark in MARKS:
        if clear[mark]:
            return mark
    return None


def _mark_elsewhere(grid: Grid) -> str | None:
    """The mark that the clear numbers of the whole table have, if they all have the same."""
    found: set[str] = set()
    for cell in set(grid.cells[:_ROWS_SEARCHED].ravel().tolist()):
        if isinstance(cell, str) and _has_mark(cell):
            marks = possible_marks(cell)
            if len(marks) == 1:
                found.add(marks[0])
    if len(found) != 1:
        return None
    mark = found.pop()
    if mark == POINT and grid.separator != COMMA:
        grid.guess("decimal points, as elsewhere in the table")
    return mark


def _mark_by_habit(texts: list[str], doubtful: list[str], grid: Grid) -> str | None:
    """The mark that the kind of file and the look of its numbers suggest, when every one could be read both ways."""
    if grid.separator == COMMA:
        return POINT
    whole_numbers = [text for text in texts if text.isdigit() and text.strip("0")]
    longest_whole = max(map(len, whole_numbers), default=0)
    used = [mark for mark in MARKS if any(mark in text for text in doubtful)]
    # Between tabs or bars a point is a decimal mark, unless whole numbers stop at 999, where grouping would begin.
    may_be_continental = grid.separator == ";" or grid.kind is GridKind.SHEET
    if used == [POINT] and not may_be_continental and longest_whole != _GROUP_DIGITS:
        grid.guess(f"decimal points (`{doubtful[0]}`)")
        return POINT
    # Decimals are either all padded or none is: 7 beside 1,500 and many like it shows that these are thousands.
    padded = len(doubtful) >= _ENOUGH_FOR_A_HABIT and any(text.endswith("0") for text in doubtful)
    if padded and len(used) == 1 and 0 < longest_whole <= _GROUP_DIGITS:
        return other_mark(used[0])
    return None
