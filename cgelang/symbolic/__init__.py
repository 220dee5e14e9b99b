"""Cuts each family into kernels, which SymPy differentiates and prints."""
