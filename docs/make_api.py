"""Writes `api.md`, the reference of the Python API, from its docstrings."""

import inspect
from pathlib import Path

import cgelang

INTRODUCTION = """# Python reference

All that `import cgelang` offers. [Python](python.md) shows it in use.
This page is written from the code by `docs/make_api.py`.
"""


def entry(name: str, member: object) -> str:
    """A heading with the arguments, if it takes any, and the docstring."""
    if inspect.isfunction(member):
        arguments = [each for each in inspect.signature(member).parameters.values() if each.name != "self"]
        name += str(inspect.Signature([each.replace(annotation=each.empty) for each in arguments]))
    return f"`{name}`\n\n{inspect.getdoc(member)}\n"


def members(kind: type) -> dict[str, object]:
    """The public methods and properties of a class, those of its bases in the package included."""
    found = {}
    for base in kind.__mro__:
        if base.__module__.startswith("cgelang"):
            found |= {name: member for name, member in vars(base).items() if not name.startswith("_")}
    return {name: member for name, member in found.items() if not isinstance(member, int | str)}


def page() -> str:
    parts = [INTRODUCTION, "## Functions\n"]
    parts += [f"### {entry(name, getattr(cgelang, name))}" for name in ("load", "read_results")]
    for kind in (cgelang.Model, cgelang.Result, cgelang.Results):
        parts.append(f"## {entry(kind.__name__, kind)}")
        parts += [f"### {entry(f'{kind.__name__.lower()}.{name}', member)}" for name, member in members(kind).items()]
    parts.append("## Errors\n")
    for name in ("CgeError", "ModelError", "UsageError", "SolveError", "CgeWarning"):
        parts.append(f"- `{name}`: {inspect.getdoc(getattr(cgelang, name))}")
    return "\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
