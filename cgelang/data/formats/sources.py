"""From a path or a pandas object to the grid that holds what is asked for."""

import os
import stat
from collections.abc import Callable, Iterator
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

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_with(
    source: DataSource, options: Options, interpret: Callable[[Grid], Result], wanted: Wanted = "numbers"
) -> Result:
    """What `interpret` makes of the source. Of several sheets, exactly one must hold what it looks for."""
    found: dict[str, Result | ModelError] = {}
    misses: list[ModelError] = []
    is_file = isinstance(source, str | os.PathLike)
    if not is_file:
        options = Options(decimal=options.decimal)  # the rest describe the file that the object replaces
    for sheet, whole in _grids(source, options, wanted):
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
    name = Path(source).name if is_file else "the pandas object"
    if len(found) > 1:
        raise ModelError(
            "E0205",
            f"{name} has such a table on more than one sheet: {listing(quoted(found))}",
            help=f'choose one, as in sheet="{next(iter(found))}"',
        )
    for result in found.values():
        if isinstance(result, ModelError):
            raise result
        return result
    if len(misses) > 1:
        misses[0].noting("nor does any other sheet fit; choose one with sheet= to see why")
    if misses:
        raise misses[0]
    part = f"sheet `{options.sheet}` of {name}" if options.sheet else name
    raise ModelError(
        "E0206",
        f"{part} is empty" + (" within the range" if options.window else ""),
        help="check that this is the right place, and that the file was saved in full",
    )


def _grids(source: DataSource, options: Options, wanted: Wanted) -> Iterator[tuple[str, Grid]]:
    if not isinstance(source, str | os.PathLike):
        from cgelang.data.formats.frames import read_frame

        yield "", read_frame(source)
        return
    path = Path(source)
    data, suffix = _contents(path), path.suffix.lower()
    if not data:
        return
    if suffix in (".har", ".prm", ".gdx"):
        _refuse(path, "symbol", sheet=options.sheet, range=options.window)
        if suffix == ".gdx":
            from cgelang.data.formats.gdx import read_gdx

            yield "", read_gdx(data, path.name, options.symbol, wanted)
        else:
            from cgelang.data.formats.har import read_har

            yield "", read_har(data, path.name, options.symbol, wanted)
    elif data.startswith(_WORKBOOK_STARTS):
        from cgelang.data.formats.workbook import read_sheets

        _refuse(path, "sheet", symbol=options.symbol)
        yield from read_sheets(data, path.name, options.sheet)
    elif suffix in _WORKBOOKS and suffix != ".xls":  # some programs export text under the name .xls
        raise ModelError(
            "E0202",
            f"{path.name} is damaged, or is not a workbook",
            help="open it in a spreadsheet program and save it again; if it is text, name it .csv",
        )
    else:
        _refuse(path, "range", sheet=options.sheet, symbol=options.symbol)
        yield "", read_delimited(data, path.name, options)


def _refuse(path: Path, instead: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise ModelError(
                "E0203",
                f"`{name}=` does not apply to {path.name}",
                help=f"remove it; `{instead}=` picks from this file",
            )


def _contents(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise ModelError("E0201", f"{path} is not a regular file", help="name a file, not a folder or a device")
        DATA_BYTES.enforce(status.st_size, path.name)
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        try:
            neighbours = sorted(os.listdir(path.parent))
        except OSError:
            neighbours = []
        remedy = did_you_mean(path.name, neighbours, "a path in a model is relative to the file that holds it")
        raise ModelError("E0201", f"there is no file {path}", help=remedy) from None
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise ModelError("E0201", f"cannot read {path}: {reason}", help="check its name and permissions") from None
