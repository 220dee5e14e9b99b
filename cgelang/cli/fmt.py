"""`cgelang fmt`: lay out model files in the one standard way."""

import argparse
from pathlib import Path

from cgelang.cli import common
from cgelang.errors import Diagnostic, ModelError, UsageError, plural
from cgelang.support.files import atomic_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `fmt`."""
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a .cge file, or a folder to search")
    parser.add_argument("--check", action="store_true", help="change nothing, and fail if a file would change")


def run(args: argparse.Namespace) -> int:
    """Rewrite each file that is laid out otherwise. One with a syntax error is left alone."""
    from cgelang.editor.formatting import formatted
    from cgelang.semantics.sources import read_source

    files = [file for path in args.paths for file in _files(path)]
    faults: list[Diagnostic] = []
    changed = 0
    for file in files:
        try:
            source = read_source(file)
            text = formatted(source)
        except ModelError as error:
            faults += error.diagnostics
            continue
        if text == source.text:
            continue
        changed += 1
        if not args.check:
            _rewrite(file, text)
        print(f"{'Would change' if args.check else 'Changed'} {file}")
    common.tell(faults)
    print(f"{changed} of {plural(len(files), 'file')} {'would change' if args.check else 'changed'}.")
    return ModelError.exit_status if faults or (args.check and changed) else 0


def _files(path: Path) -> list[Path]:
    """A file, or the model files below a folder. Hidden folders, such as `.venv`, hold other people's."""
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise UsageError("E0903", f"there is no file or folder {path}", help="give .cge files, or folders with some")
    found = (file for file in sorted(path.rglob("*.cge")) if file.is_file())
    return [file for file in found if not any(part.startswith(".") for part in file.relative_to(path).parts)]


def _rewrite(file: Path, text: str) -> None:
    """Write the text with the line ends that the file has."""
    newline = "\r\n" if b"\r" in file.read_bytes() else "\n"
    with atomic_path(file) as scratch:
        scratch.write_text(text, encoding="utf-8", newline=newline)
