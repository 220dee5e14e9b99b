"""The `when` of a varied shock, as plain periods that can be sent to a worker."""

from typing import NamedTuple

import numpy as np

from cgelang.errors import UsageError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.statement_warnings import holds_for_ever
from cgelang.runtime.runs.targets import Targets
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import ADHOC


class Dates(NamedTuple):
    """A condition as it was written, the periods in which it holds, and the one after which it always does, if any."""

    text: str
    periods: tuple[int, ...]
    always_after: int | None

    def condition(self) -> ir.Node:
        """A condition that holds in the same periods."""
        listed = ir.SetOf(tuple(ir.Label(str(period)) for period in self.periods))
        tests: list[ir.Node] = [ir.Within(ir.AsLabel(ir.Period()), listed)]
        if self.always_after is not None:
            tests.append(ir.Compare(">", ir.Period(), ir.Number(float(self.always_after))))
        return ir.Logic("or", tuple(tests))


def dates_of(text: str, loaded: LoadedModel) -> Dates:
    """The dates that a condition gives with the model's benchmark values."""
    calibrated = loaded.calibrated()
    periods = calibrated.layout.periods
    parameters = [symbol for symbol in loaded.model.symbols if symbol.kind is Kind.PARAM and not symbol.shaped_domain]
    carriers = [symbol.title for symbol in parameters or loaded.model.symbols if symbol.kind is not Kind.SET]
    if periods is None or not carriers:
        raise UsageError("E0720", "`when` speaks of periods, but this model has no `time`", help="remove it")
    # The compiler takes a condition only within a statement, so it is given one that is never applied.
    with_statement = loaded.derived(steady=loaded.steady, shocks=(f"{carriers[0]} *= 1 when {text}",))
    changes = with_statement.model.scenario[ADHOC].changes
    assert changes and changes[0].when is not None
    when = changes[0].when
    builder = TermBuilder(ReadContext(calibrated.base, Mode.PATH))
    table = IndexTable(1).over_time(periods)
    with calibrated.working():
        dated = Targets(table, np.zeros(table.size, int)).where(builder, when)
        last = dated.among(dated.slots == len(periods))
        lasts = last.table.size and holds_for_ever(builder, when, last)
    labels = tuple(periods.codes[dated.slots - 1].tolist())
    return Dates(text, labels, int(periods.codes[-1]) if lasts else None)
