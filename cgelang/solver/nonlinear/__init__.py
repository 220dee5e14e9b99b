"""Newton, continuation and complementarity, and which is tried when.

Throughout, `x` is a point and `r` is the residual there. The error of a residual is its largest entry, once each is
divided by the size of its equation's terms. An active set holds, for each complementarity pair, the row that must be
zero; it is None in a problem without pairs.
"""
