"""Finding and reading model files, and the request that says which model to build from them."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cgelang.errors import ModelError, Source, Span, UsageError, did_you_mean, listing
from cgelang.support.encodings import UndecodableText, decode_text
from cgelang.support.limits import MODEL_BYTES


@dataclass(frozen=True)
class Request:
    """A model file, the variants chosen, and what `--set`, `--shock` and `--from` add as text."""

    path: Path
    variants: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    shocks: tuple[str, ...] = ()
    parents: tuple[str, ...] = ()


@cache
def bundled(name: str) -> Path:
    """The folder `stdlib` or `models`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    if (package / name).is_dir():
        return package / name
    return package.parent / name


def bundled_models() -> list[str]:
    """The names of the models that come with the package."""
    return sorted(path.parent.name for path in bundled("models").glob("*/model.cge"))


def find_model(model: str | os.PathLike[str]) -> Path:
    """The file meant by a path, a folder with `model.cge`, or the name of a bundled model."""
    given = Path(model)
    for candidate in (given, given / "model.cge", Path(f"{given}.cge")):
        if os.path.isfile(candidate):
            return candidate
    if str(model) in bundled_models():
        return bundled("models") / given / "model.cge"
    nearby = [str(path) for path in model_files(given.parent)]
    choices = f"give a .cge file, a folder with model.cge, or one of {listing(bundled_models())}"
    help = did_you_mean(str(model), [*bundled_models(), *nearby], choices)
    raise UsageError("E0903", f"there is no model `{model}`", help=help)


def model_files(folder: Path) -> list[Path]:
    """The `.cge` files in a folder, in order; none if there is no such folder."""
    # Unlike the methods of `Path`, those of `os.path` do not raise for a name that is too long.
    if not os.path.isdir(folder):
        return []
    return sorted(folder.glob("*.cge"))


class SourceFiles:
    """The text of a model's files. Each is read once, so all that is built from them later sees the same text."""

    def __init__(self, held: Iterable[Source] = ()) -> None:
        self.folder = Path.cwd()
        """What relative paths start from, even if the working folder changes."""
        self._sources = {_spelling(spelled_path(source)): source for source in held}

    def read(self, path: Path, span: Span | None = None) -> Source:
        """The source at a path. `span` is the import that asks for it."""
        key = _spelling(path)
        if key not in self._sources:
            self._sources[key] = read_source(path, span, self.folder)
        return self._sources[key]


def _spelling(path: Path) -> str:
    return os.path.normpath(path)


def spelled_path(source: Source) -> Path:
    """The path by which a model asks for a source."""
    if source.library:
        return bundled("stdlib") / Path(source.name).name
    return Path(source.name)


def read_source(spelled: Path, span: Span | None = None, folder: Path = Path()) -> Source:
    """The text of a file, named as it is spelled. A relative path starts from `folder`."""
    path = folder / spelled
    if not os.path.isfile(path):
        nearby = [other.name for other in model_files(path.parent)]
        help = did_you_mean(path.name, nearby, "a path is relative to the file that holds it")
        raise ModelError("E0005", f"there is no file {spelled}", span, help=help)
    MODEL_BYTES.enforce(path.stat().st_size, str(spelled), span)
    try:
        data = path.read_bytes()
    except OSError as problem:
        raise ModelError("E0005", f"cannot read {spelled}: {problem.strerror}", span) from None
    return source_with(_decoded(data, str(spelled)), spelled, folder)


def source_with(text: str, spelled: Path, folder: Path = Path()) -> Source:
    """The source that a file would be if it held this text."""
    text = _normalised(text)
    full_path = (folder / spelled).resolve()
    if full_path.parent == bundled("stdlib"):
        return Source(f"stdlib/{spelled.name}", text, str(full_path), library=True)
    return Source(_spelling(spelled), text, str(full_path))


def _decoded(data: bytes, name: str) -> str:
    """The text of a model file. A code page is refused: a wrong guess would silently change names and labels."""
    encoding = None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"  # the mark says so, which spares the loading of the detector
    try:
        decoded = decode_text(data, encoding)
        if decoded.guessed:
            decoded = decode_text(data, "utf-8")  # this fails, at the first byte that the user has to mend
    except UndecodableText as problem:
        readable = Source(name, data.decode("utf-8", "replace"))
        position = len(data[: problem.position].decode("utf-8", "replace"))
        place = Span(readable, position, position + 1)
        help = "save it with the encoding UTF-8"
        raise ModelError("E0006", "this file is not UTF-8 text", place, help=help) from None
    return decoded.text


def setting_name(setting: str) -> str:
    """The name that the text of a `--set` starts with, found without parsing it."""
    match = re.match(r"\s*(\w*)", setting)
    assert match is not None
    return match[1]


def argument_source(flag: str, text: str) -> Source:
    """A statement given on the command line; its paths are relative to the working folder."""
    return Source(flag, _normalised(text))


def _normalised(text: str) -> str:
    """One form of line break, and one form of each accented letter, so that names that look alike are alike."""
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def library_of(name: str) -> str:
    """The remedy for using a function or component of the standard library without importing it, if `name` is one."""
    declaration = re.compile(rf"^(?:component|func) {re.escape(name)}\(", re.MULTILINE)
    for path in sorted(bundled("stdlib").glob("*.cge")):
        if declaration.search(path.read_text(encoding="utf-8")):
            return f"add `import std.{path.stem}`"
    return ""
