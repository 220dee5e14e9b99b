"""Chooses the explanation for a fault."""

from cgelang.diagnose.failures import not_finite, roots, singularity, structure, unmet, unsolved
from cgelang.errors import CgeError, Fault
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.runs.determinacy import Indeterminate
from cgelang.runtime.runs.engine import NotSquare, Unsolved
from cgelang.runtime.runs.unmet import Unmet
from cgelang.solver import NoConvergence, OutsideDomain, Singular
from cgelang.support.numerics import numerics


def explain(fault: Fault) -> CgeError:
    """The error that says, in the user's own names, what caused a fault."""
    with numerics():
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
