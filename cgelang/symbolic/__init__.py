"""Cuts each family into pointwise kernels, which SymPy differentiates and prints."""
