"""New projects: a copy of a model to work on, or the standard model set up for a SAM."""

import dataclasses
import math
import os
import posixpath
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cgelang import data
from cgelang.errors import ModelError, UsageError, listing
from cgelang.projects.roles import Roles, guess_roles
from cgelang.projects.roles_file import quoted, roles_text
from cgelang.semantics.sources import bundled, find_model, read_source
from cgelang.syntax import tree
from cgelang.syntax.parser import parse

Files = dict[str, Path | str]
"""For each path within a project, the file to copy or the text to write."""

_TEMPLATE = "standard"
_COMPANIONS = ("README.md", "published.csv")
# Closer than the 1e-6 that reading asks for, since the gaps of several accounts can meet in one equation.
_BALANCED = 1e-9
_OTHER_SCENARIOS = """
# More to try. `with` chooses a closure from equations/closures.cge.
# scenario dearer_imports { shock pwm[g in G] *= 1.1 }
# scenario sales_tax with investment_driven { shock tq[c in SUPPLIED] += 0.02 }
# scenario stimulus with unemployment, specific_capital { shock government_demand = 1.05 }
"""


class SamProject(NamedTuple):
    files: list[str]
    sam: data.Sam
    roles: Roles
    scenario: str


def copy_model(folder: Path, model: str | os.PathLike[str]) -> list[str]:
    """Copy a model with all that it imports and reads, under any variant. Gives the files written."""
    path = find_model(model).resolve()
    files = _Collector(path).files
    if path.parent.parent == bundled("models").resolve():
        extras = [p for p in sorted(path.parent.rglob("*")) if "__pycache__" not in p.parts]
    else:
        extras = [path.with_name(name) for name in _COMPANIONS] if path.name == "model.cge" else []
    for extra in filter(Path.is_file, extras):
        files.setdefault(extra.relative_to(path.parent).as_posix(), extra)
    return _write(folder, files)


def project_for_sam(folder: Path, file: Path, balance: str | None = None, **options: Any) -> SamProject:
    """Write the standard model with a copy of the SAM, its guessed roles and a first scenario.

    `options` are those of `read`. A SAM that does not balance is balanced on loading, by cross-entropy unless told.
    """
    sam = data.read_sam(file, tolerance=math.inf, **options)
    if balance or len(data.unbalanced(sam, _BALANCED)):
        options["balance"] = balance or "cross_entropy"
        sam = data.balance(sam, options["balance"])
    roles = guess_roles(sam)
    files = _Collector(find_model(bundled("models") / _TEMPLATE).resolve()).files
    files = {name: content for name, content in files.items() if name.endswith(".cge")}
    name = _free_name(file.name, files)
    files[name] = file
    if mapping := options.get("aggregate"):
        options["aggregate"] = _free_name(Path(mapping).name, files)
        files[options["aggregate"]] = Path(mapping)
    files["roles.cge"] = roles_text(name, options, sam.accounts, roles)
    if roles.members["tariff"]:
        scenario, text = "free_trade", '"Abolish tariffs" {\n    shock tm[c in C] = 0\n}'
    else:
        scenario, text = "productivity", '"Productivity rises by 1%" {\n    shock tfp[a in A] *= 1.01\n}'
    files["scenarios.cge"] = f"scenario {scenario} {text}\n{_OTHER_SCENARIOS}"
    return SamProject(_write(folder, files), sam, roles, scenario)


class _Collector:
    """A model's files. Those outside its folder move into `imported/`, and the paths that name them follow."""

    def __init__(self, main: Path) -> None:
        self.root = main.parent
        self.files: Files = {"model.cge": main}
        self.places = {main: "model.cge"}
        self._take_in(main)

    def _take_in(self, path: Path) -> None:
        source, place = read_source(path), self.places[path]
        text = source.text
        for node, written, is_import in sorted(_paths(parse(source)), key=lambda found: -found[0].span.start):
            written = written.replace("\\", "/")
            target = path.parent / written
            if not os.path.isfile(target):
                if is_import:
                    raise ModelError("E0005", f"there is no file {target}", node.span, help="correct the path")
                continue
            moved = posixpath.relpath(self._place(target, is_import), posixpath.dirname(place) or ".")
            if moved != posixpath.normpath(written) or ".." in written:
                text = text[: node.span.start] + quoted(moved) + text[node.span.end :]
        if text != source.text:
            self.files[place] = text

    def _place(self, target: Path, is_import: bool) -> str:
        target = target.resolve()
        if target not in self.places:
            inside = target.is_relative_to(self.root)
            wanted = target.relative_to(self.root).as_posix() if inside else f"imported/{target.name}"
            self.places[target] = _free_name(wanted, self.files)
            self.files[self.places[target]] = target
            if is_import:
                self._take_in(target)
        return self.places[target]


def _paths(statements: Any) -> Iterator[tuple[tree.Expr, str, bool]]:
    """Imports, and every text that may name data: a path can reach `read` through a function's argument."""
    pending = [statements]
    while pending:
        node = pending.pop()
        if isinstance(node, tree.Statement) and node.keyword == "import":
            yield node.head, node.name, True
        elif isinstance(node, tree.Text):
            if "." in node.value:
                yield node, node.value, False
        elif isinstance(node, tree.Statement | tree.Expr | tree.Selector):
            pending += [getattr(node, field.name) for field in dataclasses.fields(node) if field.name != "span"]
        elif isinstance(node, tuple | list):
            pending += node


def _free_name(wanted: str, files: Files) -> str:
    stem, suffix = posixpath.splitext(wanted)
    names = (wanted, *(f"{stem}_{k}{suffix}" for k in range(2, len(files) + 3)))
    return next(name for name in names if name.casefold() not in map(str.casefold, files))


def _write(folder: Path, files: Files) -> list[str]:
    """Write all of the files or none. Data that already stands in its place is left as it is."""
    new = {
        name: content
        for name, content in files.items()
        if name.endswith(".cge") or isinstance(content, str) or content.resolve() != (folder / name).resolve()
    }
    if taken := [name for name in new if os.path.lexists(folder / name)]:
        raise UsageError("E0940", f"{folder} already has {listing(taken, 4)}", help="name a new or empty folder")
    made: list[Path] = []
    try:
        for name, content in new.items():
            target = folder / name
            for parent in reversed(target.parents):
                if not parent.is_dir():
                    parent.mkdir()
                    made.append(parent)
            with target.open("xb") as stream:
                made.append(target)
                stream.write(content.encode() if isinstance(content, str) else content.read_bytes())
    except BaseException as problem:
        for path in reversed(made):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        if not isinstance(problem, OSError):
            raise
        headline = f"cannot write the project: {problem.filename or folder}: {problem.strerror}"
        raise UsageError("E0902", headline, help="name a new folder in a place where you may write") from None
    return list(files)
