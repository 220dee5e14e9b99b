"""Square nonlinear systems with complementarity: a residual and a Jacobian in, a solution or a typed failure out."""

from cgelang.solver.determinacy.roots import Determinacy, count_roots
from cgelang.solver.failures import NoConvergence, OutsideDomain, Singular, SolverFailure
from cgelang.solver.linear.structure import Parts, unmatched_parts
from cgelang.solver.nonlinear.driver import Linearisation, Solver
from cgelang.solver.problem import Pairs, Problem, Root

__all__ = [
    "Determinacy",
    "Linearisation",
    "NoConvergence",
    "OutsideDomain",
    "Pairs",
    "Parts",
    "Problem",
    "Singular",
    "Root",
    "Solver",
    "SolverFailure",
    "count_roots",
    "unmatched_parts",
]
