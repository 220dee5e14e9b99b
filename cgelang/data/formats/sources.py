"""From a path or a pandas object to the grid that holds what is asked for."""

import os
import re
import stat
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

from cgelang.data.formats.delimited import read_delimited
from cgelang.data.grid.labels import quoted
from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.types import DataSource, Wanted
from cgelang.errors import ModelError, did_you_mean, listing
from cgelang.support.limits import DATA_BYTES

Result = TypeVar("Result")
NamedGrids = Iterable[tuple[str, Grid]]
"""Each grid of a source, with the name of its sheet; "" where there are no sheets."""

_HAR_SUFFIXES = (".har", ".prm", ".upd")
# Under any other name, a HAR file shows by its first record: a header's name between two counts of four bytes.
_HAR_START = re.compile(rb"\x04\0\0\0[ -~]{4}\x04\0\0\0")
# Not .xls, since some programs export text under that name.
_SURE_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods")
# A zip archive, and the container of .xls.
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_with(
    source: DataSource, options: Options, interpret: Callable[[Grid], Result], wanted: Wanted = Wanted.NUMBERS
) -> Result:
    """What `interpret` makes of the source. Of several sheets, exactly one must hold what it looks for.

    `interpret` raises LayoutError for a grid that does not hold it, and another ModelError for one that holds it badly.
    """
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        return _interpret_one(_file_grids(path, options, wanted), path.name, options, interpret)
    from cgelang.data.formats.frames import read_frame

    options = Options(decimal=options.decimal)  # the rest describe the file that the object replaces
    return _interpret_one([("", read_frame(source))], "the pandas object", options, interpret)


def _interpret_one(grids: NamedGrids, name: str, options: Options, interpret: Callable[[Grid], Result]) -> Result:
    """The result, or the fault, of the only grid that fits."""
    found: dict[str, Result | ModelError] = {}
    misses: list[LayoutError] = []
    for sheet, whole in grids:
        grid = whole.trimmed(options.window)
        grid.decimal = options.decimal
        if not grid.cells.size:
            continue
        try:
            found[sheet] = interpret(grid)
        except LayoutError as miss:
            misses.append(miss)
        except ModelError as fault:
            found[sheet] = fault
    if not found:
        raise _nothing_fits(name, options, misses)
    sheets = list(found)
    if len(sheets) > 1:
        raise ModelError(
            "E0205",
            f"{name} has such a table on more than one sheet: {listing(quoted(sheets))}",
            help=f'choose one, as in sheet="{sheets[0]}"',
        )
    result = found[sheets[0]]
    if isinstance(result, ModelError):
        raise result
    return result


def _nothing_fits(name: str, options: Options, misses: list[LayoutError]) -> ModelError:
    """The error when no grid fits: why the first does not, or else that there is none."""
    if len(misses) > 1:
        misses[0].noting("nor does any other sheet fit; choose one with sheet= to see why")
    if misses:
        return misses[0]
    headline = f"{name} is empty"
    if options.sheet:
        headline = f"sheet `{options.sheet}` of {headline}"
    if options.window:
        headline += " within the range"
    return ModelError("E0206", headline, help="check that this is the right place, and that the file was saved in full")


def _file_grids(path: Path, options: Options, wanted: Wanted) -> NamedGrids:
    """The grids of a file, by its format. A reader is imported only when it is needed."""
    data = contents(path)
    suffix = path.suffix.lower()
    if not data:
        return []
    if suffix == ".gdx":
        from cgelang.data.formats.gdx import read_gdx

        _refuse_options(path, instead="symbol", sheet=options.sheet, range=options.window)
        return [("", read_gdx(data, path.name, options, wanted))]
    if is_har(path, data):
        from cgelang.data.formats.har import read_har

        _refuse_options(path, instead="symbol", sheet=options.sheet, range=options.window)
        return [("", read_har(data, path.name, options, wanted))]
    if data.startswith(_WORKBOOK_STARTS):
        from cgelang.data.formats.workbook import read_sheets

        _refuse_options(path, instead="sheet", symbol=options.symbol)
        return read_sheets(data, path.name, options.sheet)
    if suffix in _SURE_WORKBOOK_SUFFIXES:
        raise ModelError(
            "E0202",
            f"{path.name} is damaged, or is not a workbook",
            help="open it in a spreadsheet program and save it again; if it is text, name it .csv",
        )
    _refuse_options(path, instead="range", sheet=options.sheet, symbol=options.symbol)
    return [("", read_delimited(data, path.name, options))]


def is_har(path: Path, data: bytes) -> bool:
    """Whether a file is a header array file, by its name or its start."""
    return path.suffix.lower() in _HAR_SUFFIXES or bool(_HAR_START.match(data))


def _refuse_options(path: Path, instead: str, **inapplicable: object) -> None:
    """Refuse any of these options that was given, and point to the one that does apply."""
    for name, value in inapplicable.items():
        if value is not None:
            raise ModelError(
                "E0203",
                f"`{name}=` does not apply to {path.name}",
                help=f"remove it; `{instead}=` picks from this file",
            )


def contents(path: Path) -> bytes:
    """The bytes of a regular file that is within the limit."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise ModelError("E0201", f"{path} is not a regular file", help="name a file, not a folder or a device")
        DATA_BYTES.enforce(status.st_size, path.name)
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        remedy = did_you_mean(path.name, _neighbours(path), "a path in a model is relative to the file that holds it")
        raise ModelError("E0201", f"there is no file {path}", help=remedy) from None
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise ModelError("E0201", f"cannot read {path}: {reason}", help="check its name and permissions") from None


def _neighbours(path: Path) -> list[str]:
    """The names in the folder of a path, if there is such a folder."""
    try:
        return sorted(os.listdir(path.parent))
    except OSError:
        return []
