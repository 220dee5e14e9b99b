"""Reading GAMS data exchange files, through `gams.transfer`, which needs no licence."""

import pickle
import re
import struct
import subprocess
import sys
import tempfile
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgelang.data.formats import gdx_child
from cgelang.data.formats.symbols import SAM_RANKS, OfferedArray, choose_symbol, own_name
from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.types import Wanted
from cgelang.errors import CgeError, ModelError
from cgelang.support.arrays import Floats, Ints
from cgelang.support.encodings import UndecodableText, decode_text
from cgelang.support.limits import DATA_CELLS

# The start of a GDX file, in version 7 and little-endian.
_SIGNATURE = b"GAMSGDX"
_SIGNATURE_WITHIN = 40
_LITTLE_ENDIAN = b"\x02\x34\x12"
_VERSION = slice(26, 30)
_KNOWN_VERSION = struct.pack("<i", 7)
_COMPRESSION = slice(30, 34)
_SHORTEST_FILE = 120  # less cannot hold that start and an index
# The index follows two short texts. After its mark it gives where each section starts.
_INDEX_MARK = struct.pack("<i", 19510624)
_INDEX_WITHIN = 600
_INDEX = struct.Struct("<4x6q")
# The section of domains comes last, and has this mark at its start, in its middle and at its end.
_DOMAINS_MARK = b"\x06_DOMS_"
_DOMAINS_MARKS = 3

# GAMS's reader can loop on a damaged file. Its time is limited, and longer for a large file.
_SECONDS_TO_READ = 15
_SECONDS_TO_START = 300  # a busy computer, or its virus scanner, can be slow to load Python and pandas
_BYTES_PER_SECOND = 1e6
_ESCAPED_BYTE = re.compile(rb"\\x([89a-f][0-9a-f])")  # how the reader shows a byte that is not UTF-8
_LONGEST_REASON = 200  # characters of the reader's own complaint


class _GdxSymbol(NamedTuple):
    """A set, parameter, variable or equation, as `gdx_child` unpacks it."""

    name: str
    kind: str  # GAMS's own word, such as Set or Parameter
    text: str
    domain: list[str]
    keys: list[tuple[list[str], Ints]] | None = None  # the labels and codes of each dimension; None without records
    values: Floats | None = None  # None for a set
    attributes: dict[str, Floats] | None = None  # of a variable or an equation: its level, marginal and bounds

    def suits(self, wanted: Wanted) -> bool:
        """Whether this is the kind of symbol that is looked for."""
        if wanted is Wanted.LABELS:
            return self.kind == "Set"
        if wanted is Wanted.SAM and len(self.domain) not in SAM_RANKS:
            return False
        return self.kind == "Parameter"


def require_support(name: str, error: type[CgeError]) -> None:
    """Raise `error` about the file `name` unless GAMS's packages are installed."""
    if not (find_spec("gamspy_base") and find_spec("gams")):
        raise error(
            "E0208",
            f"{name} is a GDX file, and support for those is not installed",
            help="install the extra `gdx`, or run: pip install gamsapi gamspy_base",
        )


def read_gdx(data: bytes, name: str, options: Options, wanted: Wanted) -> Grid:
    """The records of the named symbol, or of the only one that holds what is wanted."""
    require_support(name, ModelError)
    symbols = _unpack(data, name, DATA_CELLS.value)
    offered = [OfferedArray([own_name(entry.text), entry.name], entry.suits(wanted)) for entry in symbols]
    chosen = symbols[choose_symbol(name, options.symbol, offered)]
    source = f"{name}, symbol `{chosen.name}`"
    if chosen.keys is None:
        chosen = _without_records(chosen, source, wanted)
    guesses: list[str] = []
    columns = [np.array(_decoded(labels, options, guesses), object)[codes] for labels, codes in chosen.keys or []]
    headings = list(chosen.domain)
    if chosen.values is not None:
        columns.append(chosen.values + 0.0)  # EPS comes as minus zero
        headings.append(chosen.name)
    elif wanted is not Wanted.LABELS or len(columns) == 1:
        # A set counts 1 for each member. But read for labels, a set of pairs is a map, with its values last.
        columns.append(np.ones(len(columns[0])))
        headings.append("")
    grid = Grid.of_records(source, headings, columns)
    grid.any_case = True
    grid.attributes = {attribute: values + 0.0 for attribute, values in (chosen.attributes or {}).items()}
    for guess in guesses:
        grid.guess(guess)
    return grid


def _without_records(symbol: _GdxSymbol, source: str, wanted: Wanted) -> _GdxSymbol:
    """An empty set, or a parameter that is zero everywhere, with its empty columns. A scalar is then 0."""
    if wanted is Wanted.SAM:
        raise ModelError("E0206", f"{source} has no records", help="check that it had values when it was exported")
    keys: list[tuple[list[str], Ints]] = [([], np.zeros(0, int)) for _ in symbol.domain]
    return symbol._replace(keys=keys, values=np.zeros(0 if keys else 1))


def _decoded(labels: list[str], options: Options, guesses: list[str]) -> list[str]:
    """GDX keeps labels as bytes, and GAMS on Windows writes them in a code page. They are judged all together."""
    together = "\n".join(labels).encode()
    raw = _ESCAPED_BYTE.sub(lambda found: bytes.fromhex(found[1].decode()), together)
    if raw == together:
        return labels
    try:
        text, guessed = decode_text(raw, options.encoding, options.expected)
    except UndecodableText as problem:
        headline = f"the labels are not valid {problem.encoding} text"
        raise ModelError("E0203", headline, help="give another `encoding=`, or none") from None
    if guessed:
        guesses.append(f"encoding {guessed}")
    return text.split("\n")


@lru_cache(maxsize=2)
def _unpack(data: bytes, name: str, most_records: int) -> list[_GdxSymbol]:
    """All symbols at once, since a model tends to read many from one file."""
    if _SIGNATURE not in data[:_SIGNATURE_WITHIN]:
        raise _damaged(name, "it does not start as one")
    if _is_cut_short(data):
        raise _damaged(name, "it ends too early")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source.gdx")
        result = Path(folder, "result")
        source.write_bytes(data)
        seconds = _SECONDS_TO_READ + len(data) / _BYTES_PER_SECOND
        # By their names alone, since on Windows GAMS cannot open a path with accents in it.
        arguments = [source.name, result.name, str(most_records), str(seconds)]
        _run_reader(arguments, folder, name, timeout=_SECONDS_TO_START + seconds)
        record_count, symbols = pickle.loads(result.read_bytes())
    DATA_CELLS.enforce(record_count, name)
    return [_GdxSymbol(**fields) for fields in symbols]


def _run_reader(arguments: list[str], folder: str, name: str, timeout: float) -> None:
    """Run the child process in a folder. The file is blamed only if the reader got as far as that."""
    command = [sys.executable, "-P", gdx_child.__file__, *arguments]
    try:
        child = subprocess.run(command, cwd=folder, capture_output=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        headline = f"GAMS's reader for {name} did not start in time"
        raise ModelError("E0208", headline, help="try again when the computer is less busy") from None
    if not child.returncode:
        return
    complaints = child.stderr.decode(errors="replace").strip().splitlines()
    if child.returncode == gdx_child.CANNOT_START:
        help = "install it again: pip install --force-reinstall gamsapi gamspy_base"
        raise ModelError("E0208", f"GAMS's reader for {name} does not load", notes=complaints[-1:], help=help)
    if not complaints:
        raise _damaged(name, "the reader crashes on it")
    if any(line.startswith("Timeout (") for line in complaints):
        raise _damaged(name, "the reader does not come to an end")
    raise _damaged(name, f"the reader says: {complaints[-1]}")


def is_whole(data: bytes) -> bool:
    """Whether a file that was just written is complete. Its index is filled in last, and is all zeros until then."""
    index = data.find(_INDEX_MARK, 0, _INDEX_WITHIN)
    if index < 0 or len(data) < index + _INDEX.size:
        return False
    return any(_INDEX.unpack_from(data, index)) and not _is_cut_short(data)


def _is_cut_short(data: bytes) -> bool:
    """Whether sections that the file's index lists lie past its end. GAMS's reader would loop on such a file."""
    index = data.find(_INDEX_MARK, 0, _INDEX_WITHIN)
    if index < 0 or not data.startswith(_LITTLE_ENDIAN) or data[_VERSION] != _KNOWN_VERSION:
        return len(data) < _SHORTEST_FILE  # another version or byte order, which is left to the reader
    if len(data) < index + _INDEX.size:
        return True
    symbols, labels, texts, acronyms, _, domains = _INDEX.unpack_from(data, index)
    if not all(0 <= start < len(data) for start in (symbols, labels, texts, acronyms, domains)):
        return True
    if not domains or any(data[_COMPRESSION]):
        return False
    return data.count(_DOMAINS_MARK, domains) < _DOMAINS_MARKS


def _damaged(name: str, reason: str) -> ModelError:
    return ModelError(
        "E0202",
        f"{name} is damaged, or is not a GDX file",
        notes=[reason[:_LONGEST_REASON]],
        help="export it from GAMS again",
    )
