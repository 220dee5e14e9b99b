"""What the prices of a run are measured in, as its record says."""

from collections.abc import Sequence

from cgelang.results.solution import Solution, each_once, with_references


def numeraires_of(solutions: Sequence[Solution]) -> list[str]:
    """Each distinct numeraire, with the names of its runs unless all have it."""
    return each_once({solution: list(filter(None, [_numeraire_of(solution)])) for solution in solutions})


def _numeraire_of(solution: Solution) -> str:
    """The numeraire as it was written, with its description; nothing if the run has none."""
    cell = ""
    if not any(statement.startswith("numeraire") for statement in solution.provenance.value.closure):
        return cell  # no scenario can add one
    for statement in _statements(solution):
        keyword, _, target = statement.partition(" ")
        target = target.partition("=")[0].strip()
        if keyword == "numeraire":
            cell = target
        elif keyword == "free" and target in (cell, cell.partition("[")[0]):
            cell = ""
    series = solution.series.get(cell.partition("[")[0])
    if series is not None and series.description:
        return f"{cell} ({series.description})"
    return cell


def _statements(solution: Solution) -> list[str]:
    """The model's closure, then the statements that the run inherits, then its own."""
    inherited = {solution}
    runs = with_references([solution])
    for run in reversed(runs):
        if run in inherited:
            inherited.update(run.parents or filter(None, [run.reference]))
    statements = list(solution.provenance.value.closure)
    for run in runs:
        if run in inherited:
            statements += run.provenance.value.statements
    return statements
