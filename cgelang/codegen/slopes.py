"""A kernel's derivatives as a function of their own, for slopes by parameters and through reports."""

from collections.abc import Callable
from functools import cache
from typing import Any

from cgelang.ir.kernels import KernelCode

_IMPORTS = "import numpy as np\nfrom cgelang.ir.functions import *"


@cache
def slope_function(code: KernelCode) -> Callable[..., tuple[Any, ...]]:
    """A function of a kernel's inputs, which gives its derivative by each of those that are `varying`."""
    inputs = [f"input_{position}" for position in range(code.arity)]
    steps = [f"step_{position}" for position in range(len(code.slopes.steps))]
    lines = [_IMPORTS, f"def slopes({', '.join(inputs)}):"]
    for name, text in zip(steps, code.slopes.steps, strict=True):
        lines.append(f"    {name} = {text.format(*inputs, *steps)}")
    results = "".join(f"{text.format(*inputs, *steps)}, " for text in code.slopes.results)
    lines.append(f"    return ({results})")
    names: dict[str, Any] = {}
    exec("\n".join(lines), names)  # a kernel's code holds none of the user's text
    function: Callable[..., tuple[Any, ...]] = names["slopes"]
    return function
