"""Numbers as people write them: decimal commas, grouped thousands, dashes, brackets and percent signs."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np

from cgelang.data.grid.labels import quoted
from cgelang.data.grid.rectangle import Grid
from cgelang.errors import ModelError

_DASHES = frozenset({"-", "--", "–", "—", "−", "‐", "‒"})
_GAMS_ZEROS = ("Eps", "EPS")
_CURRENCY = re.compile(r"^[$€£₺¥]\s*(?=\S)|(?<=[-\d])\s*[$€£₺¥]$")
_EXPONENT = r"(?:[eE][-+]?\d+)?"


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[ '’]\d{{3}})+)|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+){_EXPONENT}", re.ASCII)


_SPELLING = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}
_NAME = {".": "point", ",": "comma"}
_CLEAR_POINT = re.compile(r"\.(?:\d{1,2}(?!\d)|\d{4})|(?<!\d)0\.|\d{4}\.")


def _bare(text: str) -> tuple[str, int]:
    """The digits of a cell with a plain sign, and what to divide them by."""
    text = _CURRENCY.sub("", text)
    if text in _DASHES or text in _GAMS_ZEROS:
        return "0", 1
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):
            return text, 1  # a raised footnote mark must not become a digit
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip("\u200b\ufeff ")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-") and text[0].isdigit():  # as accounting programs write it
        text = "-" + text[:-1]
    if text.endswith("%") or text.startswith("%"):
        return (text[:-1] if text.endswith("%") else text[1:]).strip(), 100
    return text, 1


def _marks(text: str) -> str:
    """The decimal marks under which the text is a number."""
    digits = _bare(text)[0]
    return "".join(mark for mark, pattern in _SPELLING.items() if len(digits) < 400 and pattern.fullmatch(digits))


def is_number(cell: object) -> bool:
    return bool(_marks(cell)) if isinstance(cell, str) else True


def is_amount(cell: object) -> bool:
    """A number, and not a dash that may only fill a place."""
    return cell not in _DASHES and is_number(cell)


def mostly_numbers(cells: np.ndarray, sample: int = 60) -> bool:
    """Whether at least half of the filled cells are numbers; true if there are none."""
    filled = cells[cells != ""]
    filled = filled[:: max(1, len(filled) // sample)]
    return 2 * sum(map(is_number, filled)) >= len(filled)


def _value(text: str, mark: str) -> float:
    digits, divisor = _bare(text)
    if len(digits) >= 400 or not _SPELLING[mark].fullmatch(digits):
        return np.nan
    return float(re.sub(r"[ '’.]" if mark == "," else r"[ '’,]", "", digits).replace(",", ".")) / divisor


def _plain(cells: list, grid: Grid) -> np.ndarray | None:
    """The values, if one pass of `float` reads them all beyond doubt."""
    try:
        joined = "\n".join(cells)
    except TypeError:
        joined = "\n".join([cell for cell in cells if cell.__class__ is str])
    mark = grid.decimal
    if "_" in joined or ("." in joined and (mark == "," or not (mark or _CLEAR_POINT.search(joined)))):
        return None
    if "," in joined:
        if "." in joined or mark == "." or not (mark or _CLEAR_POINT.search(joined.replace(",", "."))):
            return None
        cells = [cell.replace(",", ".") if cell.__class__ is str else cell for cell in cells]
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except (ValueError, OverflowError):
        return None
    if "," in joined and not mark:
        grid.guess("decimal commas")
    return values


def _decimal_mark(texts: list[str], grid: Grid, locate: Callable[[str], str]) -> str:
    """The decimal mark of these cells, or else of the rest of the table, or else of the kind of file."""
    if grid.decimal:
        return grid.decimal
    marked = {text: _marks(text) for text in texts if "." in text or "," in text}
    clear = {mark: [text for text, marks in marked.items() if marks == mark] for mark in ".,"}
    if clear["."] and clear[","]:
        rare, common = sorted(".,", key=lambda mark: (len(clear[mark]), mark))
        raise ModelError(
            "E0211",
            f"{locate(clear[rare][0])}: `{clear[rare][0]}` needs a decimal {_NAME[rare]}, "
            f"but `{clear[common][0]}` in the same table needs a decimal {_NAME[common]}",
            help="write all numbers with the same decimal mark",
        )
    if clear["."] or clear[","]:
        return "." if clear["."] else ","
    doubtful = [text for text, marks in marked.items() if marks]
    if not doubtful:
        return "."
    others = {cell for cell in grid.cells[:2000].ravel().tolist() if isinstance(cell, str)}
    elsewhere = {_marks(text) for text in others if "." in text or "," in text} & {".", ","}
    if len(elsewhere) == 1:
        mark = elsewhere.pop()
        if grid.separator != "," and mark == ".":
            grid.guess("decimal points, as elsewhere in the table")
        return mark
    if grid.separator == ",":
        return "."
    whole = [text for text in texts if text.isdigit() and text.strip("0")]
    signs = set("".join(doubtful)) & {".", ","}
    # Between tabs or bars a point is a decimal mark, unless whole numbers stop at 999, where grouping would begin.
    if grid.separator != ";" and grid.kind != "sheet" and signs == {"."} and max(map(len, whole), default=0) != 3:
        grid.guess(f"decimal points (`{doubtful[0]}`)")
        return "."
    # Decimals are either all padded or none is: 7 beside 1,500 and many like it shows that these are thousands.
    padded = len(doubtful) >= 5 and any(text.endswith("0") for text in doubtful)
    if padded and len(signs) == 1 and whole and max(map(len, whole)) <= 3:
        return "." if signs == {","} else ","
    text = doubtful[0]
    raise ModelError(
        "E0211",
        f"{locate(text)}: `{text}` may be {_value(text, '.'):g} or {_value(text, ','):g}",
        help='say which is the decimal mark, and which groups thousands, with decimal="." or decimal=","',
    )


def parse_numbers(cells: np.ndarray, grid: Grid, where: Callable[[int], str]) -> np.ndarray:
    """The values of a flat array of cells: 0 where blank, and NaN where a cell is not a finite number."""
    values = np.zeros(len(cells))
    filled = np.flatnonzero(cells != "")
    items = cells[filled].tolist()
    parsed = _plain(items, grid)
    if parsed is None:
        texts = [cell for cell in dict.fromkeys(items) if isinstance(cell, str)]
        mark = _decimal_mark(texts, grid, lambda text: where(int(filled[items.index(text)])))
        known = {text: _value(text, mark) for text in texts}
        _note_spelling([text for text, value in known.items() if value == value], mark, grid)
        parsed = np.fromiter(map(known.get, items, items), float, len(items))
    values[filled] = np.where(np.isfinite(parsed), parsed, np.nan)
    return values


def _note_spelling(texts: list[str], mark: str, grid: Grid) -> None:
    joined = "".join(texts)
    if not grid.decimal and mark == "," and "," in joined:
        grid.guess("decimal commas")
    signs = "%(" + ("" if grid.decimal else "," if mark == "." else ".")
    for sign in signs:
        if sign in joined:
            example = next(text for text in texts if sign in text)
            grid.guess(f"`{example}` is {_value(example, mark):.15g}")
    if not _DASHES.isdisjoint(texts):
        grid.guess("dashes are zeros")


def require_numbers(values: np.ndarray, cells: np.ndarray, where: Callable[[int], str]) -> None:
    faults = np.flatnonzero(np.isnan(values))
    if len(faults):
        text = str(cells[faults[0]])
        remedy = "correct the cell, or leave it blank if it has no value"
        if text.startswith("#"):
            remedy = "this is a spreadsheet error: repair the formula and save again"
        elif text.startswith("="):
            remedy = "the formula has no stored result: open the file in a spreadsheet program and save it"
        elif _marks(text) in (".", ","):
            remedy = "check `decimal=` against the file"
        raise ModelError(
            "E0210",
            f"{where(int(faults[0]))}: {quoted([text])[0]} is not a number",
            notes=[f"{len(faults) - 1:,} more like it, the next at {where(int(faults[1]))}"] if len(faults) > 1 else [],
            help=remedy,
        )
