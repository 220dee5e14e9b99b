"""What a JSON file of results must hold, and the refusal of one that does not. Unknown keys are passed over."""

import re
from pathlib import Path

import msgspec

from cgelang.errors import UsageError
from cgelang.ir.kinds import Kind
from cgelang.results.record import FORMAT, FileRecord, RunRecord
from cgelang.results.solution import FORMAT_VERSION
from cgelang.support.limits import RESULT_BYTES

Numbers = list[float | None | list[float | None]]
"""For each cell a number, or on a path a list by period."""

_OPENING_BYTES = 4096
_OWN_FORMAT = re.compile(r'"format"\s*:\s*"(cgelang-[\w-]+)"')


class SavedSymbol(msgspec.Struct):
    """A parameter, variable or report."""

    kind: Kind
    description: str
    comparable: bool
    sets: list[str]
    index: msgspec.Raw
    """Left as text, since most runs repeat the labels of the one before."""
    value: Numbers
    reference: Numbers
    label_descriptions: list[dict[str, str]] | None = None
    integer_sets: list[bool] | None = None


class SavedSam(msgspec.Struct):
    """A rebuilt SAM."""

    accounts: list[str]
    index: list[tuple[str, str]]
    value: Numbers
    unmapped: list[tuple[str, str]]


class SavedDisplay(msgspec.Struct):
    """What it takes to show a run as `solve` did. The files of 0.1.0 have none."""

    headline: list[str]
    searched: list[str]
    is_narrowed: bool
    time_name: str
    foresight: bool
    flat_end: bool
    user_checks: list[str]
    accounts: dict[str, str]


class SavedRun(msgspec.Struct):
    """The results of one run."""

    periods: list[int] | None
    symbols: dict[str, SavedSymbol]
    sams: dict[str, SavedSam]
    display: SavedDisplay | None = None


class SavedFile(msgspec.Struct):
    """The record and the results."""

    format: str
    format_version: int
    version: str
    model: str
    sources: list[FileRecord]
    data: list[FileRecord]
    data_notes: list[str]
    runs: list[RunRecord]
    results: dict[str, SavedRun]
    title: str = ""


class _Stamp(msgspec.Struct):
    """What any JSON object says of its own format."""

    format: object = None
    format_version: object = None


def damaged(path: Path, reason: str) -> UsageError:
    """The error for a file of results that is not as it was written."""
    help = "copy the file again from where it was made, or solve again with `-o`"
    return UsageError("E0954", f"{path} is damaged: {reason}", help=help)


def decode(path: Path) -> SavedFile:
    """The contents of a file, if it is a whole file of results in a version that is known."""
    content = _content(path)
    try:
        file = msgspec.json.decode(content, type=SavedFile)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as problem:
        _require_known(path, _stamp_of(path, content))
        raise damaged(path, str(problem)) from None
    _require_known(path, _Stamp(file.format, file.format_version))
    return file


def _content(path: Path) -> bytes:
    """The file in UTF-8. Editors and PowerShell may have saved it with a byte-order mark, or in UTF-16."""
    from json import detect_encoding

    try:
        RESULT_BYTES.enforce(path.stat().st_size, str(path))
        with path.open("rb") as file:
            opening = file.read(_OPENING_BYTES)
            encoding = detect_encoding(opening)
            if not opening.decode(encoding, "replace").lstrip().startswith("{"):
                raise _foreign(path)
            content = opening + file.read()
    except OSError as problem:
        help = "name a file that `cgelang solve MODEL -o FILE.json` wrote"
        raise UsageError("E0954", f"cannot read {path}: {problem.strerror or problem}", help=help) from None
    if encoding == "utf-8":
        return content
    return content.decode(encoding, "replace").encode()


def _stamp_of(path: Path, content: bytes) -> _Stamp:
    try:
        return msgspec.json.decode(content, type=_Stamp)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as problem:
        if not _OWN_FORMAT.search(content[:_OPENING_BYTES].decode(errors="replace")):
            raise _foreign(path) from None
        if "truncated" in str(problem) or not content.rstrip().endswith(b"}"):
            raise damaged(path, "it is cut short") from None
        raise damaged(path, str(problem)) from None


def _require_known(path: Path, stamp: _Stamp) -> None:
    if stamp.format != FORMAT:
        raise _foreign(path, stamp.format)
    version = stamp.format_version
    if isinstance(version, int) and version > FORMAT_VERSION:
        headline = f"{path} has format version {version}, and this cgelang reads {FORMAT_VERSION}"
        raise UsageError("E0953", headline, help="a later cgelang wrote it: upgrade to read it")
    if version != FORMAT_VERSION:
        raise damaged(path, "it has no known `format_version`")


def _foreign(path: Path, format: object = None) -> UsageError:
    headline = f"{path} is not a file of saved results"
    if isinstance(format, str) and format.startswith("cgelang-"):
        headline += f", but of the kind `{format.removeprefix('cgelang-')}`"
    return UsageError("E0954", headline, help="`cgelang solve MODEL -o FILE.json` writes one")
