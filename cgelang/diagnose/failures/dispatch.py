"""Chooses the explanation for a fault."""

from cgelang.diagnose.failures import not_finite, roots, singularity, structure, unmet, unsolved
from cgelang.errors import CgeError, Fault
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.runs.determinacy import Indeterminate
from cgelang.runtime.runs.engine import NotSquare, Unsolved
from cgelang.runtime.runs.unmet import Unmet
from cgelang.solver import NoConvergence, OutsideDomain, Singular
from cgelang.support.numerics import numerics

_LIKELY_CAUSES = ("W0501", "W0508")
"""Wrong signs and reversed pairs: warnings about a reference that may be why the next run has no solution."""


def explain(fault: Fault) -> CgeError:
    """The error that says, in the user's own names, what caused a fault."""
    with numerics():
        error = _explained(fault)
    if isinstance(fault, Unsolved) and fault.system.context.run.steps:
        earlier = fault.system.context.run.parents[0].warnings_with_ancestors()
        error.diagnostics += [warning for warning in earlier if warning.code in _LIKELY_CAUSES]
    return error


def _explained(fault: Fault) -> CgeError:
    match fault:
        case NotFinite():
            return not_finite.not_finite(fault)
        case Unmet():
            return unmet.unmet(fault)
        case NotSquare():
            return structure.not_square(fault.system)
        case Indeterminate():
            return roots.indeterminate(fault)
        case Unsolved(failure=Singular() as singular):
            return singularity.singular(fault.system, singular)
        case Unsolved(failure=OutsideDomain() as outside):
            return unsolved.outside_domain(fault.system, outside)
    assert isinstance(fault, Unsolved) and isinstance(fault.failure, NoConvergence)
    return unsolved.no_convergence(fault.system, fault.failure)
