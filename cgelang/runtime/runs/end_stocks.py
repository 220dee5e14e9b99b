"""Under `terminal given`, a stock's value after the end is solved for by the last period, and other end values may
follow from it. The path is then solved again, until the value that they were computed from is the one that comes out.
"""

from collections.abc import Callable

import numpy as np

from cgelang.errors import SolveError, name_listing
from cgelang.runtime.runs.ends import stocks_read_at_end
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats

EndStocks = dict[str, Floats]
"""The values of some stocks after the end, by name."""

_TOLERANCE = 1e-10
_MOST_SOLVES = 50


def with_settled_stocks(run: Run, solve: Callable[[EndStocks, Run], Run]) -> Run:
    """A solved path whose end agrees with its own stocks. `solve` gives the path for some end, from a nearby one."""
    names = stocks_read_at_end(run)
    if not names:
        return run
    from scipy.optimize import root

    sizes = np.concatenate([np.abs(run.get(name)).max(axis=0) for name in names])
    sizes[sizes == 0] = 1.0
    splits = np.cumsum([run.get(name).shape[1] for name in names])[:-1]

    def solved_stocks() -> Floats:
        return np.asarray(np.concatenate([run.get(name)[run.layout.horizon + 1] for name in names]) / sizes)

    def gaps(assumed: Floats) -> Floats:
        nonlocal run
        run = solve(dict(zip(names, np.split(assumed * sizes, splits), strict=True)), run)
        return solved_stocks() - assumed

    # With a first slope of -1, Broyden's first step takes what came out as the next assumption.
    options = {"fatol": _TOLERANCE, "maxiter": _MOST_SOLVES, "line_search": None, "jac_options": {"alpha": 1.0}}
    if not root(gaps, solved_stocks(), method="broyden1", options=options).success:
        headline = f"no end was found for `{run.name}` that agrees with its own {name_listing(names)}"
        help = "give what is computed from a stock after the end a `final` value, or write it as a `func`"
        raise SolveError("E0501", headline, run.layout.model.symbol[names[0]].span, help=help)
    return run
