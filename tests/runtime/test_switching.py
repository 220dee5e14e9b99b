"""Large complementarity problems against another solver."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog


def test_a_transport_problem_with_many_switches_matches_a_linear_programme(build):
    """At the equilibrium's supplies and demands, no plan ships them for less."""
    size = 160
    result = build(f"""
        set S = 1..{size}
        param c[i in S, j in S] = if i == j then 1 else 1.05 + abs(sin(i * j + 2 * i + 0.3 * j * j))
        param A[i in S] = 1  var ps[i in S] = 1  var pd[j in S] = 2
        var x[i in S, j in S] = if i == j then 1 else 0
        eq route[i in S, j in S]: ps[i] + c[i, j] >= pd[j] perp x[i, j] >= 0
        eq supply[i in S]: sum(x[i, j] for j in S) = A[i] * ps[i]
        eq demand[j in S]: sum(x[i, j] for i in S) = 2 / pd[j]
    """).solve(shock="A[i in S] = 1 + 0.5 * sin(i)")
    ones, each = np.ones((1, size)), sparse.eye_array(size)
    totals, cost, plan = sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)]), result["c"], result["x"]
    assert cost @ plan == pytest.approx(linprog(cost, A_eq=totals, b_eq=totals @ plan.to_numpy()).fun, rel=1e-8)
