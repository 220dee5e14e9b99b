"""The conditions of a local minimum: slopes that balance, and no way down along the requirements that bind."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import nnls

from cgelang.solver.optimum.programme import ROUNDING, Programme, Trial
from cgelang.support.arrays import Floats, Mask

NEAR = 1e-6
"""An optimum is placed to within this share of each instrument's size."""
_AT_BOUND = 1e-9
# Far enough for curvature to stand out from rounding, and near enough to be local.
_CURVATURE_STEP = 1e-3
_DESCENT_STEP = 1e-2
# A gain below this share of the objective's magnitude is lost in the last digits of a solution.
_LEAST_GAIN = 1e-14
# If several sets of multipliers balance, this slight cost of each picks the least: that of loosening a requirement.
_COST_OF_MULTIPLIER = 1e-7
_WEIGHT_OF_ADDING_UP = 1e3
_DIRECTIONS_TRIED = 3
_MOST_KINK_PROBES = 25
# The slopes on the far side of a kink are measured a little way off, so they balance less closely.
_KINK_ROOM = 100.0
_TINY = 1e-300


class SlopeBalance(NamedTuple):
    """The objective's slope, as far as the requirements and bounds that bind can offset it."""

    multipliers: Floats
    left_over: Floats
    """For each instrument, the slope that nothing offsets."""
    held: Floats
    """For each instrument, the slope that one of its bounds offsets."""
    gross: Floats
    """For each instrument, the size of the slopes that were set against each other."""


def binding(programme: Programme, trial: Trial) -> Mask:
    """The requirements that hold exactly, or would after a step too small to matter."""
    reach = NEAR * np.abs(trial.slopes[1:]) @ programme.sizes(trial.x)
    return np.asarray(programme.is_equality | (trial.gaps <= reach))


def at_bounds(programme: Programme, x: Floats) -> tuple[Mask, Mask]:
    """The instruments at their lower bound, and those at their upper."""
    margin = _AT_BOUND * programme.sizes(x)
    return x <= programme.lower + margin, x >= programme.upper - margin


def balance(programme: Programme, trials: Sequence[Trial]) -> SlopeBalance:
    """The best balance at the first trial. The others are its neighbours, whose slopes may be mixed with its own."""
    here = trials[0]
    sizes = programme.sizes(here.x)
    rows = np.flatnonzero(binding(programme, here))
    rows = np.concatenate([rows, rows[programme.is_equality[rows]]])
    signs = np.where(np.arange(len(rows)) < binding(programme, here).sum(), 1.0, -1.0)
    at_lower, at_upper = at_bounds(programme, here.x)
    identity = np.eye(len(sizes))

    # Each column is a slope, and gets a weight that is not negative. Those of the objective add up to one.
    objectives = np.column_stack([trial.slopes[0] for trial in trials])
    requirements = np.hstack([-signs * trial.slopes[1:][rows].T for trial in trials])
    bounds = np.hstack([-identity[:, at_lower], identity[:, at_upper]])
    weights = _best_weights(*(sizes[:, None] * columns for columns in (objectives, requirements, bounds)))

    multipliers = np.zeros(len(here.gaps))
    np.add.at(multipliers, rows, signs * weights[1].reshape(len(trials), -1).sum(axis=0))
    held = bounds @ weights[2]
    left_over = objectives @ weights[0] + requirements @ weights[1] + held
    gross = np.abs(objectives) @ weights[0] + np.abs(requirements) @ weights[1]
    return SlopeBalance(multipliers, left_over, held, gross)


def _best_weights(objectives: Floats, requirements: Floats, bounds: Floats) -> list[Floats]:
    """The weights of the three groups of columns that make their sum shortest."""
    columns = np.hstack([objectives, requirements, bounds])
    group = np.repeat([0, 1, 2], [objectives.shape[1], requirements.shape[1], bounds.shape[1]])
    lengths = np.linalg.norm(columns, axis=0)
    objective_length = max(lengths[group == 0].max(), _TINY)
    lengths[(group == 0) | (lengths == 0)] = objective_length
    costs = _COST_OF_MULTIPLIER * np.eye(len(group))[group == 1]
    matrix = np.vstack([columns / lengths, costs, _WEIGHT_OF_ADDING_UP * (group == 0)])
    wanted = np.zeros(len(matrix))
    wanted[-1] = _WEIGHT_OF_ADDING_UP
    weights = nnls(matrix, wanted, maxiter=100 * len(group))[0] * objective_length / lengths
    weights /= weights[group == 0].sum()
    return [weights[group == number] for number in range(3)]


def _lagrangian_slopes(trial: Trial, multipliers: Floats) -> Floats:
    return np.asarray(trial.slopes[0] - multipliers @ trial.slopes[1:])


def curvatures(programme: Programme, trial: Trial, multipliers: Floats, random: np.random.Generator) -> Floats:
    """Roughly how fast each instrument's slope changes, from one step in all of them at once."""
    step = _CURVATURE_STEP * programme.sizes(trial.x) * random.choice([-1.0, 1.0], len(trial.x))
    for attempt in (step, -step):
        outside = (trial.x + attempt < programme.lower) | (trial.x + attempt > programme.upper)
        neighbour = programme.near(trial.x + np.where(outside, -attempt, attempt))
        if neighbour is not None:
            change = _lagrangian_slopes(neighbour, multipliers) - _lagrangian_slopes(trial, multipliers)
            return np.asarray(np.abs(change / step))
    return np.zeros(len(step))


def tolerances(programme: Programme, trial: Trial, found: SlopeBalance, curvature: Floats) -> Floats:
    """For each instrument, a slope that is as good as zero: a tiny step would undo it, or gain nothing measurable."""
    sizes = programme.sizes(trial.x)
    magnitude = trial.magnitudes[0]
    within_reach = NEAR * np.maximum(curvature * sizes, found.gross)
    no_gain = np.sqrt(_LEAST_GAIN * magnitude * curvature)
    return np.asarray(np.maximum(np.maximum(within_reach, no_gain), ROUNDING * magnitude / sizes))


def balance_at_kink(programme: Programme, trial: Trial, curvature: Floats) -> SlopeBalance | None:
    """The balance of a point at which the slopes jump, if every way down from it turns up again at once."""
    trials = [trial]
    sizes = programme.sizes(trial.x)
    for _ in range(min(len(sizes) + 2, _MOST_KINK_PROBES) + 1):
        found = balance(programme, trials)
        if (np.abs(found.left_over) <= tolerances(programme, trial, found, _KINK_ROOM * curvature)).all():
            return found
        downhill = -found.left_over * sizes
        neighbour = programme.near(trial.x + NEAR * sizes * downhill / np.abs(downhill).max())
        if neighbour is None:
            return None
        trials.append(neighbour)
    return None


def way_down(
    programme: Programme, trial: Trial, found: SlopeBalance, tolerance: Floats, random: np.random.Generator
) -> Trial | None:
    """A better neighbour of a point whose slopes balance, as a maximum or a saddle has. Few directions are tried."""
    sizes = programme.sizes(trial.x)
    pressed = (np.abs(found.held) > tolerance, (found.multipliers != 0) | programme.is_equality)
    blocked = np.vstack([np.eye(len(sizes))[pressed[0]], trial.slopes[1:][pressed[1]] * sizes])
    free = null_space(blocked) if len(blocked) else np.eye(len(sizes))
    if not free.size:
        return None
    directions = np.linalg.qr(free @ random.normal(size=(free.shape[1], min(free.shape[1], _DIRECTIONS_TRIED))))[0]
    neighbours = [programme.near(trial.x + _DESCENT_STEP * sizes * direction) for direction in directions.T]

    # The slopes at those neighbours show along which mix of the directions the objective curves down most.
    here = _lagrangian_slopes(trial, found.multipliers)
    changes = [_lagrangian_slopes(neighbour or trial, found.multipliers) - here for neighbour in neighbours]
    hessian = (np.array(changes) * sizes) @ directions
    bends, mixes = np.linalg.eigh(hessian + hessian.T)
    if bends[0] <= 0 or len(bends) == 1:
        steepest = directions @ mixes[:, 0]
        neighbours += [programme.near(trial.x + _DESCENT_STEP * sizes * sign * steepest) for sign in (1, -1)]

    def merit(point: Trial) -> float:
        return float(point.objective - found.multipliers @ point.gaps)

    allowed = [point for point in neighbours if point and not (programme.unmet(point) & ~pressed[1]).any()]
    best = min(allowed, key=merit, default=trial)
    if merit(best) < merit(trial) - ROUNDING * trial.magnitudes[0]:
        return best
    return None
