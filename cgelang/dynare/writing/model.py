"""Puts the parts of the written model together."""

from cgelang.dynare.macros.expansion import ExpandedText
from cgelang.dynare.reading.scanning import ScannedFile
from cgelang.dynare.replay.memory import DynareMemory, Simulation
from cgelang.dynare.writing.declarations import ConstantNames, DeclarationWriter
from cgelang.dynare.writing.ends import ChosenEnds
from cgelang.dynare.writing.formulas import MISSING_FUNCTIONS
from cgelang.dynare.writing.layout import WrittenLine, page
from cgelang.dynare.writing.names import ModelNames
from cgelang.dynare.writing.scenarios import ScenarioWriter

_ABOUT_SOLVED_ENDS = "The long numbers at the ends are steady states. They do not follow a change of the parameters."


def model_text(
    memory: DynareMemory, simulation: Simulation, ends: ChosenEnds, scanned: ScannedFile, expanded: ExpandedText
) -> str:
    """The text of `model.cge`."""
    names = ModelNames(memory.model)
    constants = ConstantNames(memory, names)
    declarations = DeclarationWriter(memory, names, constants)
    scenario_writer = ScenarioWriter(memory, simulation, ends, names, constants)

    variables = declarations.variables(ends)
    exogenous = declarations.exogenous(ends)
    scenarios = scenario_writer.scenarios()
    parameters = declarations.parameters()
    equations = declarations.equations()
    functions = [WrittenLine(f"func {name}(x) =", MISSING_FUNCTIONS[own]) for own, name in names.functions.items()]

    time = WrittenLine(f"time {names.time} in 1..{simulation.periods}{' terminal given' * ends.are_given}")
    states = (ends.declared, simulation.start, *(outlook.end for outlook in simulation.outlooks))
    if ends.are_given and any(assigned.guess for state in states for assigned in state.values()):
        time.above.append(_ABOUT_SOLVED_ENDS)

    sections = [[time], variables, exogenous, parameters, functions, equations, scenario_writer.tables, *scenarios]
    start = next(statement.at for statement in scanned.statements if not statement.is_matlab)
    start = min([start, *(place[0] for line in parameters for place in line.places)])
    return page(sections, scanned.comments, expanded, start)
