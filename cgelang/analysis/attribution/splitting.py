"""Splits the change in each result among the shocks, after Harrison, Horridge and Pearson (2000)."""

from collections.abc import Callable, Sequence

import numpy as np

from cgelang.analysis import cells
from cgelang.analysis.attribution.integration import Integral
from cgelang.analysis.attribution.tangents import ShockPath
from cgelang.diagnose import explained
from cgelang.errors import CgeError, SolveError
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.runs.slopes import Move, moved
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats

UNEXPLAINED = "unexplained"
"""The title of what the parts leave, if that is more than rounding error."""
SOUND = 1e-6
"""The largest relative error of a split that can be quoted: tables show six digits."""

# Errors are judged against a result's change. A change near zero would then never be good enough, so this share of the
# result's level, and of the other cells of its name, counts too.
_SMALL_SHARE = 1e-2
_TINY = 1e-300
_SHARES_TRIED_FOR_JUMPS = (0.5, 1.0)


class ShockSplit:
    """The change from `before` to `after` in `parts`, a vector of results for each shock, which add up to it.

    Shocks that jump are applied first, one at a time. The others grow together, and their effects are integrated.
    """

    def __init__(
        self,
        calibrated: CalibratedModel,
        run: Run,
        moves: dict[str, Move],
        names: list[str],
        progress: Callable[[str], None],
    ) -> None:
        self.run = run
        self.names = names
        self._calibrated = calibrated
        self._progress = progress

        start = cells.starting_point(run)
        self.layouts = cells.layouts_of(run, names)
        self.before = cells.vector(start, names)
        self.after = cells.vector(run, names)
        self.change = self.after - self.before
        self.floor = self._floor()
        """For each result, the least size that its errors are judged against."""

        self.jumps: list[str] = []
        if len(moves) > 1:
            self.jumps = [title for title, move in moves.items() if self._is_jump(start, move)]
        self.switches: list[float] = []
        self.error = 0.0
        self.solves = 0
        parts = self._split(start, moves)
        self.parts = {title: parts[title] for title in (*moves, UNEXPLAINED) if title in parts}

    def _floor(self) -> Floats:
        level = np.fmax(np.abs(self.before), np.abs(self.after))
        size = level + _SMALL_SHARE * cells.largest_by_name(self.layouts, level) + self._cancelled()
        return np.asarray(_SMALL_SHARE * size + _TINY)

    def _cancelled(self) -> Floats:
        """A result that is a difference of large terms carries their rounding error. These are their sizes."""
        by_name = [np.zeros(0)]
        symbols = cells.symbols_of(self.run, self.names)
        for layout in self.layouts:
            sizes = [self._calibrated.layout.noise(part.name) for part in symbols[layout.name]]
            by_name.append(np.nan_to_num(np.concatenate(sizes)).repeat(layout.places_per_cell))
        return np.concatenate(by_name)

    def _is_jump(self, start: Run, move: Move) -> bool:
        """Whether a shock changes a condition, subscript or shift, and with it the form of the equations."""
        mode = Mode.PATH if start.period is None else Mode.STEADY
        period = start.period or self.run.first_difference
        equations = self._calibrated.engine.equations(start, mode, period)
        if move.keys().isdisjoint(equations.context.instant):
            return False
        unsolved = Run(start.layout, start.name, start)  # so that it takes a move in every slot
        for share in _SHARES_TRIED_FOR_JUMPS:
            equations.context.point_at(moved(unsolved, move, share), period)
            if not equations.still_valid():
                return True
        return False

    def _split(self, start: Run, moves: dict[str, Move]) -> dict[str, Floats]:
        parts = {}
        remaining = dict(moves)
        for title in self.jumps[: len(moves) - 1]:  # the last shock has whatever is left
            del remaining[title]
            jumped = self._path(start, remaining).solve_at(0.0, start)
            parts[title] = cells.vector(jumped, self.names) - cells.vector(start, self.names)
            start = jumped
        if len(remaining) == 1:
            (title,) = remaining
            parts[title] = self.after - cells.vector(start, self.names)
        else:
            parts.update(self._integrated(self._path(start, remaining), list(remaining)))
        return parts

    def _path(self, start: Run, moves: dict[str, Move]) -> ShockPath:
        return ShockPath(self._calibrated, start, self.run, list(moves.values()), self.names)

    def _sizes(self, gross: Floats) -> Floats:
        """What errors are judged against, given the sum of the magnitudes of each result's parts."""
        gross = np.fmax(gross, np.abs(self.change))
        return np.asarray(gross + _SMALL_SHARE * cells.largest_by_name(self.layouts, gross) + self.floor)

    def _integrated(self, path: ShockPath, titles: Sequence[str]) -> dict[str, Floats]:
        integral = self._integral(path)
        gross = np.abs(integral.parts).sum(axis=0)
        left_over = path.values(1.0) - path.values(0.0) - integral.parts.sum(axis=0)
        is_rounding = np.abs(left_over) <= SOUND * self._sizes(gross)
        # Rounding error is spread over the parts, so that tables add up to the last digit.
        spread = np.where(is_rounding & (gross > 0), left_over * np.abs(integral.parts) / gross, 0.0)
        parts = dict(zip(titles, integral.parts + spread, strict=True))
        if (~is_rounding & np.isfinite(self.change)).any():
            parts[UNEXPLAINED] = np.where(is_rounding, 0.0, left_over)
        self.switches = sorted(integral.switches)
        self.error = integral.error
        self.solves = path.solves
        return parts

    def _integral(self, path: ShockPath) -> Integral:
        try:
            with explained():
                return Integral(path, self._sizes, self._progress)
        except CgeError as error:
            cause = error.diagnostics[0]
            what = cause.headline
            if isinstance(error, SolveError):  # its own account speaks of the last small step as if it were the shock
                what = "the solution ends, jumps or is not unique"
            raise SolveError(cause.code, f"at {path.share:.1%} of the way, {what}", cause.span) from None
