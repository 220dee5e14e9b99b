"""The `shocks` and `mshocks` blocks and `endval(learnt_in=...)`, and the paths that they give."""

from dataclasses import dataclass

import numpy as np

from cgelang.dynare.reading import parsing, tree
from cgelang.dynare.reading.scanning import ModStatement
from cgelang.dynare.refusals import mistake
from cgelang.dynare.replay.arithmetic import ENTRYWISE_OPERATORS
from cgelang.dynare.replay.bindings import Assigned, Recalled
from cgelang.dynare.replay.memory import DynareMemory, Outlook
from cgelang.errors import did_you_mean, plural

_SIGNS = {"values": "=", "add": "+", "multiply": "*"}


@dataclass(frozen=True)
class ModShock:
    """A change of an exogenous variable in some periods or, without any, from its news on and at the end."""

    name: str
    periods: range | None
    sign: str
    """`=`, `+` or `*`."""
    value: Assigned
    learnt_in: int
    at: int
    scales_end: bool = False
    """Whether it multiplies the value at the end, as `mshocks` does in a model with news."""


def require_exogenous(memory: DynareMemory, name: str, at: int) -> None:
    """Refuse a shock to anything else."""
    if name not in memory.model.exogenous:
        help = did_you_mean(name, memory.model.exogenous, "only what `varexo` declares can be shocked")
        raise mistake(f"`{name}` is not an exogenous variable", at, help)


def shocks_in(block: ModStatement, memory: DynareMemory, learnt_in: int) -> list[ModShock]:
    """The deterministic shocks of a block."""
    shocks = []
    subject = block
    periods: list[range] = []
    for statement in block.body:
        word = statement.text.replace("(", " ").split()[0].lower()
        if word == "periods":
            periods = parsing.periods_in(statement)
        elif word in _SIGNS:
            name = " ".join(subject.text.split()[1:])
            require_exogenous(memory, name, subject.at)
            is_scaling = block.word == "mshocks"
            sign = "*" if is_scaling else _SIGNS[word]
            for dates, value in _paired(periods, statement, name, memory):
                shocks.append(ModShock(name, dates, sign, value, learnt_in, statement.at, is_scaling))
            periods = []
        elif word == "var" and "=" not in statement.text and not periods:
            subject = statement
        elif word in ("var", "stderr", "corr", "skew") and not periods:
            memory.skipped[statement.at] = "the variance of a shock"
        else:
            raise mistake("a shock is written as `var e; periods 1:3; values 0.1;`", statement.at)
    if periods:
        raise mistake("this shock has periods, but no values", subject.at)
    return shocks


def _paired(
    periods: list[range], statement: ModStatement, name: str, memory: DynareMemory
) -> list[tuple[range, Assigned]]:
    calculator = memory.calculator(statement)
    values = [calculator.assigned(name, node) for node in parsing.values_in(statement)]
    if len(values) != len(periods):
        headline = f"`{name}` has {plural(len(values), 'value')} for {plural(len(periods), 'period or range')}"
        raise mistake(headline, statement.at, "give one number or vector for each")
    for dates, value, node in zip(periods, values, parsing.values_in(statement), strict=True):
        if not isinstance(value.value, np.ndarray) or value.value.size not in (1, len(dates)):
            raise mistake(f"this value does not fit periods {dates[0]} to {dates[-1]}", statement.at)
        if isinstance(node, tree.ModName) and not value.is_number and node.name in memory.workspace:
            value.name = node.name
            value.statement = memory.workspace[node.name].statement
    return list(zip(periods, values, strict=True))


def changed(earlier: Assigned, sign: str, value: Assigned) -> Assigned:
    """A value that takes the place of an earlier one, or is added to it, or multiplies it."""
    if sign == "=":
        return value
    number = ENTRYWISE_OPERATORS[sign](earlier.value, value.value)
    formula = tree.ModChain((sign,), parts=(Recalled(earlier), Recalled(value)))
    return Assigned(earlier.name, number, formula, value.statement, vector=value.vector)


def apply_shock(shock: ModShock, outlook: Outlook, *, has_news: bool) -> None:
    """Change what is expected."""
    path = outlook.paths[shock.name]
    if shock.periods is None:
        end = outlook.end[shock.name] = changed(outlook.end[shock.name], shock.sign, shock.value)
        path[shock.learnt_in - 1 :] = [end] * (len(path) - shock.learnt_in + 1)
        return
    if shock.periods[-1] > len(path):
        headline = f"this shock goes on to period {shock.periods[-1]}, and the simulation has only {len(path)}"
        raise mistake(headline, shock.at, "shorten the shock, or lengthen the simulation")
    if shock.learnt_in > max(shock.periods[0], 1):
        raise mistake("this shock comes before the period in which it is learnt", shock.at)
    entries = shock.value.value.ravel(order="F")
    for position, period in enumerate(shock.periods):
        if period == 0:  # Dynare's lags read `initval` or `histval` all the same
            continue
        value = shock.value
        if not value.is_number:
            value = Assigned(shock.name, np.array([[entries[position]]], dtype=float), vector=value)
        earlier = outlook.end[shock.name] if shock.scales_end and has_news else path[period - 1]
        path[period - 1] = changed(earlier, shock.sign, value)
