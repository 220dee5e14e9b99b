"""The generated residual and Jacobian of a run, for use with other tools."""

import os
from collections.abc import Callable
from pathlib import Path

from scipy.sparse import csr_array

from cgelang.output.formats import require_writable
from cgelang.runtime.systems.export import ExportedSystem
from cgelang.support.arrays import Floats


class GeneratedEquations:
    """What `cgelang compile -o` writes, ready to call. It keeps no tie to its model."""

    def __init__(self, system: ExportedSystem) -> None:
        self._system = system
        module = system.run()
        self.residual: Callable[[Floats], Floats] = module["residual"]
        """The left side of each equation less its right side. A complementarity is its min-map."""
        self.jacobian: Callable[[Floats], csr_array] = module["jacobian"]
        """The derivatives of those, as a sparse matrix."""
        self.x0: Floats = module["x0"].copy()
        """The unknowns as the reference has them."""
        self.names: list[str] = module["names"]
        """The name of each unknown, such as `Z[BRD]` or, with the period last, `C[5]`."""

    @property
    def source(self) -> str:
        """The text of the module."""
        return self._system.text()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the module to a .py file, and its data to the .npz file of the same name."""
        require_writable(Path(path), (".py",))
        self._system.save(Path(path))

    def __repr__(self) -> str:
        return f"<cgelang equations of {self._system.title}: {len(self.names):,} unknowns>"
