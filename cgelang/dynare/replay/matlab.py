"""Follows one statement of MATLAB: it is carried over, or it is sure to change no input, or it is refused."""

import re
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial

import numpy as np

from cgelang.dynare.reading import parsing, tree
from cgelang.dynare.reading.scanning import ModStatement
from cgelang.dynare.refusals import Refusal, not_carried
from cgelang.dynare.replay.bindings import Assigned, MatlabValue, store
from cgelang.dynare.replay.harmless import doubtful_name
from cgelang.dynare.replay.memory import DynareMemory

_ASSIGNMENT = re.compile(r"(\[[^=\]]*\]|[A-Za-z_][\w.]*)((?:\s*[({].*?[)}][\w.]*)?\s*[-+*/]?)=(?!=)(.*)", re.DOTALL)
_CLEARING = re.compile(r"clear(?:vars)?\b(.*)", re.DOTALL)
_DYNARES_OWN = ("M_", "oo_", "options_", "ys0_", "ex0_")
FOLLOWED_OPTIONS = ("periods", "lmmcp", "lmmcp.status", "stack_solve_algo", "solve_algo", "linear_approximation")
"""The options that bear on the numbers, and not only on how they are found."""
_REFUSED_OPTIONS = ("", "steadystate_flag", "homotopy_mode", "homotopy_values", "linear", "ramsey_policy")
_IN_DYNARE = "give the values in `initval`, `histval`, `endval` or `shocks`"


def follow_matlab(statement: ModStatement, memory: DynareMemory, doubt: Refusal | None = None) -> None:
    """Follow a statement. With `doubt`, it is not known whether it runs, so it may set no input."""
    parts = _ASSIGNMENT.fullmatch(statement.text)
    if parts is None:
        if statement.text.startswith("set_param_value") and not doubt:
            _set_parameter(statement, memory)
        elif clearing := _CLEARING.fullmatch(statement.text):
            require_harmless(statement.text, statement.at, memory)
            _clear(clearing[1].split(), statement, memory, doubt)
        else:
            require_harmless(statement.text, statement.at, memory)
            memory.skipped[statement.at] = "MATLAB that only plots or reports"
        return
    names = re.findall(r"[A-Za-z_]\w*(?:\.\w+)*", parts[1])
    if any(name.partition(".")[0] in _DYNARES_OWN for name in names):
        require_harmless(parts[3], statement.at, memory)
        _assign_to_dynare(parts[1], statement, memory, doubt)
        return
    try:
        if doubt:
            raise doubt
        _assign(statement, memory)
    except Refusal as refusal:
        require_harmless(parts[2] + parts[3], statement.at, memory)
        if refusal.code != "E0962":
            refusal = not_carried("this line of MATLAB", statement.at, "put the numbers that it gives in its place")
        for name in names:
            forget(name, refusal, memory)
        memory.skipped[statement.at] = "a MATLAB value that no input reads"


def require_harmless(text: str, at: int, memory: DynareMemory) -> None:
    """Refuse MATLAB that may change an input."""
    held = {name.partition(".")[0] for name in (*memory.workspace, *memory.unknown)}
    memory.work.spend(len(held) / 10)
    name = doubtful_name(text, lambda name: name in held or memory.model.declares(name))
    if name:
        help = "it may change the numbers. Remove it if it does not, or else write its results in its place"
        raise not_carried(f"MATLAB code that uses `{name}`", at, help)


def forget(name: str, reason: Refusal, memory: DynareMemory) -> None:
    """Note that a MATLAB value, with any fields that it has, is no longer known."""
    for held in [held for held in memory.workspace if f"{held}.".startswith(f"{name}.")]:
        del memory.workspace[held]
    memory.unknown[name] = reason


def _clear(words: list[str], statement: ModStatement, memory: DynareMemory, doubt: Refusal | None) -> None:
    """A cleared matrix starts empty when it is next filled entry by entry."""
    memory.skipped[statement.at] = "`clear`"
    cut = words.index("-except") if "-except" in words else len(words)
    cleared = ["*"] if words[:cut] in ([], ["all"]) else words[:cut]
    kept = words[cut + 1 :]
    if not all(re.fullmatch(r"[\w*]+", word) for word in (*cleared, *kept)):
        cleared, kept = ["*"], []
        doubt = not_carried("this `clear`", statement.at, "give it plain names, as in `clear a b`")
    for name in list(memory.workspace):
        matches = partial(fnmatchcase, name.partition(".")[0])
        if any(map(matches, cleared)) and not any(map(matches, kept)):
            del memory.workspace[name]
            if doubt:
                memory.unknown[name] = doubt


def _evaluated(statement: ModStatement, memory: DynareMemory) -> Assigned:
    """What an assignment leaves in its name."""
    target, sign, formula = parsing.assignment_in(statement)
    if sign != "=":
        formula = tree.ModChain((sign[0],), parts=(target, formula))
    calculator = memory.calculator(statement)
    assigned = calculator.assigned(target.name, formula)
    if isinstance(target, tree.ModName):
        return assigned
    matrix = np.zeros((0, 0))
    root = target.name.partition(".")[0]
    if target.name in memory.workspace or root in (*memory.unknown, *_DYNARES_OWN) or target.name in memory.unknown:
        matrix = calculator.assigned(target.name, tree.ModName(target.name, target.at)).value
    return Assigned(target.name, calculator.updated(matrix, target.parts, assigned.value), statement=statement)


def _assign(statement: ModStatement, memory: DynareMemory) -> None:
    assigned = _evaluated(statement, memory)
    assigned.is_helper = True
    store(memory.workspace, assigned)


def _set_parameter(statement: ModStatement, memory: DynareMemory) -> None:
    call = parsing.formula_in(statement.text, statement.at)
    match call:
        case tree.ModCall("set_param_value", parts=(tree.ModText(name), formula)) if name in memory.parameters:
            store(memory.parameters, memory.calculator(statement).number(name, formula))
            memory.workspace[name] = memory.parameters[name]
        case _:
            raise not_carried("this `set_param_value`", statement.at, "assign the parameter by its name")


def _assign_to_dynare(name: str, statement: ModStatement, memory: DynareMemory, doubt: Refusal | None) -> None:
    structure, _, option = name.partition(".")
    if structure == "options_" and option not in (*FOLLOWED_OPTIONS, *_REFUSED_OPTIONS):
        memory.skipped[statement.at] = "an option"
    elif name in ("M_.Sigma_e", "M_.Correlation_matrix"):
        memory.skipped[statement.at] = "the variance of a shock"
    elif doubt:
        raise doubt
    elif structure == "options_" and option in FOLLOWED_OPTIONS:
        formula = parsing.assignment_in(statement).formula
        memory.options[option.partition(".")[0]] = memory.calculator(statement).number(name, formula).number
    elif (vector := memory.vector_of(name)) and (structure == "M_" or not memory.model.has_hidden_variables):
        values, names = vector
        entries = _evaluated(statement, memory).value
        _require_shape(entries, (len(names), 1), statement)
        for entry, number in zip(names, entries, strict=True):
            store(values, Assigned(entry, number.reshape(1, 1), statement=statement))
    elif name in ("oo_.exo_simul", "oo_.endo_simul") and (earlier := memory.simulated(name)) is not None:
        matrix = _evaluated(statement, memory).value
        _require_shape(matrix, earlier.shape, statement)
        if name == "oo_.exo_simul":
            _set_exogenous(matrix, earlier, statement, memory)
        else:
            _set_ends(matrix, earlier, statement, memory)
    else:
        raise not_carried(f"this assignment to `{name}`", statement.at, _IN_DYNARE)


def _require_shape(matrix: MatlabValue, shape: tuple[int, ...], statement: ModStatement) -> None:
    if not isinstance(matrix, np.ndarray) or matrix.shape != shape:
        raise not_carried("an assignment that changes the size of Dynare's matrix", statement.at, _IN_DYNARE)


def _set_exogenous(matrix: MatlabValue, earlier: MatlabValue, statement: ModStatement, memory: DynareMemory) -> None:
    """Rows beyond the ends count for nothing: Dynare reads leads and lags from variables of its own."""
    simulation = memory.simulation
    assert simulation is not None
    if len(simulation.outlooks) > 1:
        raise not_carried("an assignment to `oo_.exo_simul` in a simulation with news", statement.at, _IN_DYNARE)
    names = list(memory.model.exogenous)
    rows, columns = np.nonzero(matrix != earlier)
    whole = Assigned("", matrix, statement=statement)
    for row, column in zip(rows, columns, strict=True):
        period = row + (not memory.model.looks_back)
        if 1 <= period <= simulation.periods:
            entry = Assigned(names[column], np.array([[matrix[row, column]]], dtype=float), vector=whole)
            simulation.outlooks[0].paths[names[column]][period - 1] = entry


def _set_ends(matrix: MatlabValue, earlier: MatlabValue, statement: ModStatement, memory: DynareMemory) -> None:
    """The first column is period 0 and the last is the end. Those between are only guesses."""
    model, simulation = memory.model, memory.simulation
    assert simulation is not None
    names_all_rows = re.match(r"[\w.]+\s*(=|\(\s*:|\([^,]*\bend\b|\([^,]*\)\s*=)", statement.text)
    is_new = matrix != earlier
    if model.has_hidden_variables and names_all_rows:
        raise not_carried("an assignment to the rows that Dynare adds for leads and lags", statement.at, _IN_DYNARE)
    for row, name in enumerate(model.variables):
        entry = Assigned(name, matrix[row : row + 1, :1], statement=statement)
        if model.looks_back and is_new[row, 0]:
            simulation.history[name, 0] = entry
        if model.looks_ahead and name in model.leads and is_new[row, -1]:
            if model.leads[name] > 1 or name in model.in_steady_state or len(simulation.outlooks) > 1:
                raise not_carried(f"this end value of `{name}`", statement.at, _IN_DYNARE)
            simulation.outlooks[0].end[name] = replace(entry, value=matrix[row : row + 1, -1:])
