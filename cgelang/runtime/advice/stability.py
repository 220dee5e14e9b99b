"""Counts the roots of a solved path where they were not counted before its solve."""

import numpy as np

from cgelang.errors import Diagnostic, Fault, name_listing, plural
from cgelang.ir.model import Time
from cgelang.runtime.runs.determinacy import Indeterminate, require_determinacy
from cgelang.runtime.runs.engine import Engine
from cgelang.runtime.state.checks import Subject
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats

_STILL = 1e-6
"""A benchmark that moves by less than this share in a period is a steady state, within the tolerance of data."""
_GROWING_PERIODS = 3
_GROWTH = 2
"""A path runs away if its steps grow for so many periods on end, and at least double in doing so."""
_MOST_NAMES = 5


def advise_on_stability(engine: Engine, run: Run) -> None:
    """Warn of a path that is one of many, or that explodes."""
    time = run.layout.model.time
    if time is None or run.period is not None:
        return
    if time.forward and time.given:
        _count_on_the_path(engine, run, time)
    elif time.forward and time.flat:
        _recount_at_flat_end(engine, run, time)
    elif not time.forward:
        _look_for_explosion(engine, run)


def _wrong_count(engine: Engine, point: Run, run: Run) -> Indeterminate | None:
    """The fault if the count of roots at a point is wrong; None if it is right, or cannot be made."""
    try:
        require_determinacy(engine, point, run)
    except Indeterminate as fault:
        return fault
    except Fault:
        return None
    return None


def _last_values(run: Run) -> Run:
    """A run that keeps the values of the last period for ever."""
    return run.frozen(run.layout.horizon)


def _benchmark_with_last_parameters(run: Run) -> Run:
    """The same, but with the unknowns at their benchmark."""
    last = run.layout.horizon
    point = _last_values(run)
    for name, mask in run.unknowns(last, last).items():
        point.values[name] = np.where(True if mask is None else mask, run.base.get(name)[:1], point.values[name])
    return point


def _recount_at_flat_end(engine: Engine, run: Run, time: Time) -> None:
    """Under `terminal flat` the roots were counted with the benchmark's parameters, which the run may have changed."""
    point = _benchmark_with_last_parameters(run)
    benchmark = run.base.frozen(1)
    if all(np.array_equal(values, benchmark.get(name)) for name, values in point.values.items()):
        return
    # Neither point is quite a steady state, and either alone could push a unit root to the wrong side.
    fault = _wrong_count(engine, _last_values(run), run) and _wrong_count(engine, point, run)
    if fault is not None:
        _warn_of_wrong_count(run, time, fault, "terminal flat")


def _count_on_the_path(engine: Engine, run: Run, time: Time) -> None:
    """Under `terminal given` there is no steady state to count at. A fault must show in the middle and at the end."""
    run.checks.notes.append("the values after the last period are given, and the path is bent to meet them")
    middle = run.frozen(run.layout.horizon // 2 + 1)
    fault = _wrong_count(engine, middle, run) and _wrong_count(engine, _last_values(run), run)
    if fault is not None:
        _warn_of_wrong_count(run, time, fault, "terminal given")


def _warn_of_wrong_count(run: Run, time: Time, fault: Indeterminate, ending: str) -> None:
    if fault.excess > 0:
        headline = f"with its last parameters, the path of `{run.name}` is not pinned down: it is one of many"
        note = f"it lacks {plural(fault.excess, 'initial condition')}, and only `{ending}` picks this one"
    else:
        headline = f"with its last parameters, `{run.name}` has no stable path, and is pinned down only by its end"
        note = f"it has {plural(-fault.excess, 'explosive root')} too many"
    notes = (note, f"this concerns {name_listing(_names(fault), _MOST_NAMES)}")
    help = "the results depend on the horizon: keep the parameters within the range in which the model is determinate"
    checks = run.checks
    checks.passed = [fact for fact in checks.passed if fact.subject is not Subject.DETERMINACY]
    checks.warnings.append(Diagnostic("W0506", headline, time.span, notes=notes, help=help))


def _names(fault: Indeterminate) -> list[str]:
    """The symbols with the most weight in the roots at fault."""
    system = fault.system
    columns = fault.columns[fault.columns < system.declared]
    segments = np.searchsorted([segment.stop for segment in system.segments], columns, "right")
    return [system.segments[number].name for number in dict.fromkeys(segments.tolist())]


def _look_for_explosion(engine: Engine, run: Run) -> None:
    """A recursive path is solved whatever its roots, so one that is unstable comes out like any other."""
    baseline = run.steps[0].parents[0] if run.steps else run
    if run.layout.horizon <= _GROWING_PERIODS or not _starts_steady(baseline):
        return
    runaways = [name for name in run.unknowns(1, run.layout.horizon) if _runs_away(run.by_period(name))]
    if not runaways:
        return
    # A shock that is phased in gives growing steps too. The roots tell the two apart.
    fault = _wrong_count(engine, _benchmark_with_last_parameters(run), run)
    if fault is None or fault.excess > 0:
        return
    symbols = run.layout.model.symbol
    names = [symbols[name].title for name in _names(fault) if name in runaways]
    if not names:
        return
    headline = f"the path of `{run.name}` is unstable, with ever larger steps in {name_listing(names, _MOST_NAMES)}"
    note = f"the benchmark is a steady state with {plural(-fault.excess, 'explosive root')}, so any shock leads away"
    help = "an Euler equation or an asset price must look ahead, with `lead` and not `lag`; a debt needs a rule"
    span = symbols[next(name for name in _names(fault) if name in runaways)].span
    run.checks.warnings.append(Diagnostic("W0507", headline, span, notes=(note,), help=help))


def _starts_steady(baseline: Run) -> bool:
    """Whether nothing moves between the first two periods."""
    for name in baseline.unknowns():
        first, second = baseline.by_period(name)[:2]
        if (np.abs(second - first) > _STILL * np.maximum(np.abs(first), baseline.layout.noise(name))).any():
            return False
    return True


def _runs_away(by_period: Floats) -> bool:
    """Whether the steps of some cell, at some time, grow for several periods on end to twice their size or more."""
    steps = np.abs(np.diff(by_period, axis=0))
    visible = steps > _STILL * np.abs(by_period).max(axis=0, initial=0.0)
    grows = np.zeros(steps.shape, bool)
    grows[1:] = (steps[1:] > steps[:-1]) & visible[:-1]
    numbers = np.arange(len(steps))[:, None]
    streak_starts = np.maximum.accumulate(np.where(grows, 0, numbers), axis=0)
    first_steps = np.take_along_axis(steps, streak_starts, axis=0)
    return bool(((numbers - streak_starts >= _GROWING_PERIODS - 1) & (steps >= _GROWTH * first_steps)).any())
