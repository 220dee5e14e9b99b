"""The cell magic `%%cge`, for notebooks."""

from typing import Any

from cgelang.api.model import Model, load
from cgelang.errors import UsageError


def register(shell: Any) -> None:
    """Give an IPython shell the magic."""

    def cge(line: str, cell: str) -> Model:
        """`%%cge NAME VARIANT...` loads the cell as a model, and keeps it as NAME, or else as `model`."""
        name, *variants = line.split() or ["model"]
        if not name.isidentifier():
            raise UsageError("E0904", f"`{name}` cannot name a model", help="write `%%cge NAME`, then any variants")
        model = load(f"\n{cell}", variants)  # the line break makes the line numbers those of the cell
        shell.user_ns[name] = model
        return model

    shell.register_magic_function(cge, "cell")
