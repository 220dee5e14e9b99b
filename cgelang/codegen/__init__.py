"""Writes Python: the cached module of a model, and the residual and Jacobian functions of its systems."""
