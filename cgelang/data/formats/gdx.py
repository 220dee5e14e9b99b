"""GAMS data exchange files, through `gams.transfer`, which needs no licence."""

import pickle
import struct
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.data.formats import gdx_child
from cgelang.data.formats.symbols import Namer, axis_key, choose_symbol, described, distinct_axes, own_name
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.types import Array, Wanted
from cgelang.errors import CgeError, ModelError, UsageError
from cgelang.support.limits import DATA_CELLS
from cgelang.version import __version__

_LONGEST = 63
_INDEX_MARK = struct.pack("<i", 19510624)


def require_support(name: str, error: type[CgeError]) -> None:
    if not (find_spec("gamspy_base") and find_spec("gams")):
        raise error(
            "E0208",
            f"{name} is a GDX file, and support for those is not installed",
            help="install the extra `gdx`, or run: pip install gamsapi gamspy_base",
        )


def _damaged(name: str, reason: str) -> ModelError:
    return ModelError(
        "E0202", f"{name} is damaged, or is not a GDX file", notes=[reason[:200]], help="export it from GAMS again"
    )


def _cut_short(data: bytes) -> bool:
    """Whether sections that the file's index lists lie past its end. GAMS's reader would loop on such a file."""
    index = data.find(_INDEX_MARK, 0, 600)
    if index < 0 or not data.startswith(b"\x02\x34\x12") or data[26:30] != struct.pack("<i", 7):
        return len(data) < 120  # another version or byte order, which is left to the reader
    if len(data) < index + 52:
        return True
    symbols, labels, texts, acronyms, _, domains = struct.unpack_from("<6q", data, index + 4)
    if not all(0 <= start < len(data) for start in (symbols, labels, texts, acronyms, domains)):
        return True
    compressed = any(data[30:34])
    return domains > 0 and not compressed and data.count(b"\x06_DOMS_", domains) < 3


@lru_cache(maxsize=2)
def _symbols(data: bytes, name: str, most_records: int) -> list[dict[str, Any]]:
    """All symbols at once, since a model tends to read many from one file."""
    if b"GAMSGDX" not in data[:40]:
        raise _damaged(name, "it does not start as one")
    if _cut_short(data):
        raise _damaged(name, "it ends too early")
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "source.gdx"), Path(folder, "result")
        source.write_bytes(data)
        command = [sys.executable, "-P", gdx_child.__file__, str(source), str(result), str(most_records)]
        try:
            child = subprocess.run(command, capture_output=True, timeout=15 + len(data) / 1e6)
        except subprocess.TimeoutExpired:
            raise _damaged(name, "the reader does not come to an end") from None
        if child.returncode:
            said = child.stderr.decode(errors="replace").strip().splitlines()
            raise _damaged(name, f"the reader says: {said[-1]}" if said else "the reader crashes on it")
        symbols = pickle.loads(result.read_bytes())
    if isinstance(symbols, int):
        DATA_CELLS.enforce(symbols, name)
    return symbols


def read_gdx(data: bytes, name: str, symbol: str | None, wanted: Wanted) -> Grid:
    require_support(name, ModelError)
    symbols = _symbols(data, name, DATA_CELLS.value)
    aliases = [[own_name(entry["text"]), entry["name"]] for entry in symbols]
    kind = "Set" if wanted == "labels" else "Parameter"
    preferred = [entry["kind"] == kind and (wanted != "sam" or len(entry["domain"]) in (2, 4)) for entry in symbols]
    entry = symbols[choose_symbol(name, symbol, aliases, preferred)]
    source = f"{name}, symbol `{entry['name']}`"
    if "keys" not in entry:
        raise ModelError("E0206", f"{source} has no records", help="check that it had values when it was exported")
    columns = [np.array(labels, object)[codes] for labels, codes in entry["keys"]]
    names = list(entry["domain"])
    if "values" in entry:
        columns.append(entry["values"] + 0.0)  # EPS comes as minus zero
        names.append(entry["name"])
    elif wanted != "labels" or len(columns) == 1:
        columns.append(np.ones(len(columns[0])))
        names.append("")
    grid = Grid.of_records(source, names, columns)
    grid.any_case = True
    return grid


def write_gdx(path: Path, arrays: Sequence[Array]) -> None:
    require_support("the output", UsageError)
    import gamspy_base
    import pandas as pd
    from gams.transfer import Container

    container, namer = Container(system_directory=gamspy_base.directory), Namer(_LONGEST)
    names = [namer(array.name) for array in arrays]
    sets = {}
    for key in distinct_axes(arrays):
        _require_labels(*key)
        sets[key] = container.addSet(namer(key[0]), records=list(key[1]) or None, description=f"cgelang {__version__}")
    for name, array in zip(names, arrays, strict=True):
        text = array.description if name == array.name else described(array)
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
