"""Follows the statements in order, to learn which simulation Dynare would run."""
