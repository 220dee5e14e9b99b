"""GAMS data exchange files, through `gams.transfer`, which needs no licence."""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.data.grid import Grid
from cgelang.data.symbols import Namer, axis_key, choose_symbol, distinct_axes
from cgelang.data.types import Array
from cgelang.errors import CgeError, ModelError, UsageError
from cgelang.support.limits import CELLS
from cgelang.version import __version__

_LONGEST = 63


def _container(name: str, error: type[CgeError]) -> Any:
    try:
        import gamspy_base
        from gams.transfer import Container
    except ImportError:
        raise error(
            "E0208",
            f"{name} is a GDX file, and support for those is not installed",
            help='install it with: pip install "cgelang[gdx]"',
        ) from None
    return Container(system_directory=gamspy_base.directory)


def _damaged(name: str, reason: str) -> ModelError:
    return ModelError(
        "E0202", f"{name} is damaged, or is not a GDX file", notes=[reason[:200]], help="export it from GAMS again"
    )


def _check_frame(data: bytes, name: str) -> None:
    """The native reader trusts the file's own index, so a foreign or cut file is refused before it is opened."""
    if b"GAMSGDX" not in data[:40]:
        raise _damaged(name, "it does not start as one")
    index = data.find(struct.pack("<i", 19510624), 0, 700)
    if index >= 0 and (len(data) < index + 52 or max(struct.unpack_from("<6Q", data, index + 4)) > len(data)):
        raise _damaged(name, "it is cut short")


def read_gdx(path: Path, data: bytes, symbol: str | None, wants_set: bool) -> Grid:
    _check_frame(data, path.name)
    contents, loaded = _container(path.name, ModelError), _container(path.name, ModelError)
    try:
        contents.read(str(path), records=False)
        symbols = [entry for entry in contents.getSymbols() if "Alias" not in type(entry).__name__]
        kinds = [type(entry).__name__ for entry in symbols]
        # Our own files start the description with the name that the format could not hold.
        aliases = [[entry.name, entry.description.partition(":")[0]] for entry in symbols]
        place = choose_symbol(
            path.name, symbol, aliases, [kind == ("Set" if wants_set else "Parameter") for kind in kinds]
        )
        loaded.read(str(path), [symbols[place].name])
        entry = loaded[symbols[place].name]
    except CgeError:
        raise
    except Exception as problem:
        raise _damaged(path.name, f"the reader says: {problem}") from None
    source, records = f"{path.name}, symbol `{entry.name}`", entry.records
    if records is None or not len(records):
        raise ModelError("E0206", f"{source} has no records", help="check that it had values when it was exported")
    CELLS.enforce(len(records), source)
    columns = [records.iloc[:, level].to_numpy(object) for level in range(entry.dimension)]
    names = list(entry.domain_names)
    if kinds[place] != "Set":
        columns.append(records.iloc[:, entry.dimension].to_numpy(float) + 0.0)  # a level for variables; EPS is -0
        names.append(entry.name)
    elif not wants_set or entry.dimension == 1:
        columns.append(np.ones(len(records)))
        names.append("")
    grid = Grid.of_records(source, names, columns)
    grid.any_case = True
    return grid


def write_gdx(path: Path, arrays: Sequence[Array]) -> None:
    import pandas as pd

    container, namer = _container("the output", UsageError), Namer(_LONGEST)
    names = [namer(array.name) for array in arrays]
    sets = {}
    for key in distinct_axes(arrays):
        _require_labels(*key)
        sets[key] = container.addSet(namer(key[0]), records=list(key[1]) or None, description=f"cgelang {__version__}")
    for name, array in zip(names, arrays, strict=True):
        text = array.description if name == array.name else f"{array.name}: {array.description}"
        present = ~np.isnan(array.values)
        domain = [sets[axis_key(axis)] for axis in array.axes]
        places = np.argwhere(present).T
        columns: dict[str, Any] = {
            f"index{level}": pd.Categorical.from_codes(places[level], list(axis_key(axis)[1]))
            for level, axis in enumerate(array.axes)
        }
        records = pd.DataFrame({**columns, "value": array.values[present] + 0.0}) if present.any() else None
        text = " ".join(text.replace('"', "'").split()).encode()[:250].decode(errors="ignore")
        container.addParameter(name, domain, records=records, description=text)
    path.touch()  # so that a folder that is missing or locked is reported as such
    try:
        container.write(str(path), eps_to_zero=False)
    except Exception as problem:
        raise UsageError("E0230", f"GAMS cannot write these arrays: {problem}", help="write another format") from None


def _require_labels(name: str, labels: Sequence[str]) -> None:
    seen = set()
    for label in labels:
        if len(label.encode()) > _LONGEST or label.lower() in seen or ("'" in label and '"' in label):
            raise UsageError(
                "E0230",
                f"the label `{label}` of `{name}` does not fit a GDX file",
                help=f"GAMS labels have at most {_LONGEST} bytes, one kind of quote, and differ in more than case",
            )
        seen.add(label.lower())
