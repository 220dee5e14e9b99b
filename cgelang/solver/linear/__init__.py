"""Sparse linear systems: scaling, condensation, LU, GMRES and matching."""
