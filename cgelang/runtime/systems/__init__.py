"""Equations wired to unknowns: their residual, their Jacobian, and the export of both."""
