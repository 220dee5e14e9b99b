"""A modelling language and compiler for general equilibrium models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cgelang.errors import CgeError, CgeWarning, ModelError, SolveError, UsageError
from cgelang.version import __version__

if TYPE_CHECKING:
    from cgelang.api.model import Model, load
    from cgelang.api.result import Result
    from cgelang.api.results import Results, read_results

__all__ = [
    "CgeError",
    "CgeWarning",
    "Model",
    "ModelError",
    "Result",
    "Results",
    "SolveError",
    "UsageError",
    "__version__",
    "load",
    "read_results",
]
_HOMES = {
    "load": "cgelang.api.model",
    "read_results": "cgelang.api.results",
    "Model": "cgelang.api.model",
    "Result": "cgelang.api.result",
    "Results": "cgelang.api.results",
}


def __getattr__(name: str) -> Any:
    # NumPy and SciPy load on first use, so that `cgelang --help` answers at once.
    if name not in _HOMES:
        raise AttributeError(f"module 'cgelang' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext cgelang` calls: it adds the cell magic `%%cge`."""
    from cgelang.api.magic import register

    register(shell)
