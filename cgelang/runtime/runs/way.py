"""The straight way from a reference to a run: all exogenous values move together, in proportion."""

import numpy as np

from cgelang.ir.kinds import CHANGEABLE_KINDS, Kind
from cgelang.runtime.runs.closure import exogenous_slots
from cgelang.runtime.runs.ends import refuse_other_ends
from cgelang.runtime.runs.paths import Paths
from cgelang.runtime.runs.slopes import Move, moved
from cgelang.runtime.state.run import Run


class Way:
    """Gives the solution at each share of the way to `run`, which was solved from `prepared`. It keeps them."""

    def __init__(self, paths: Paths, prepared: Run, run: Run) -> None:
        self._paths = paths
        self._prepared = prepared
        self._run = run
        self._solved: dict[float, Run] = {}

    def __call__(self, share: float) -> Run:
        """The solution with this share of all that sets the run apart from its reference."""
        run = self._run
        known = {0.0: run.reference, 1.0: run, **self._solved}
        if share not in known:
            refuse_other_ends(run, "`integral`")
            start = known[min(known, key=lambda other: abs(other - share))]
            setting = moved(self._prepared, self._whole_move(), share - 1)
            setting.name = f"{run.name}, at {share:.1%} of the way"
            if run.period is None:
                self._solved[share] = self._paths.path(setting, start, run.first_difference)
            else:
                self._solved[share] = self._paths.steady(setting, start)
            return self._solved[share]
        # A copy computes its reports anew: `ref` must mean one run all along, and an integral has no value on the way.
        end = Run(run.layout, run.name, known[share])
        end.reference = run.reference
        end.solved = True
        end.end = known[share].end
        return end

    def _whole_move(self) -> Move:
        prepared = self._prepared
        move = {}
        for symbol in prepared.layout.model.symbols:
            name = symbol.name
            may_be_given = symbol.kind is Kind.PARAM or (symbol.kind in CHANGEABLE_KINDS and name in self._changed())
            if may_be_given and name in prepared.values and prepared.get(name) is not self._run.reference.get(name):
                distance = prepared.get(name) - self._run.reference.get(name)
                if distance.any():
                    move[name] = np.where(exogenous_slots(prepared, name), distance, 0.0)
        return move

    def _changed(self) -> set[str]:
        """The symbols that some statement of the run or of its reference names."""
        steps = (*self._run.steps, *self._run.reference.steps)
        return {change.cell.name for step in steps for change in step.changes} | self._prepared.endogenous.keys()
