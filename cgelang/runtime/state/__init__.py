"""Runs, the model's layout, its inputs, and the names of cells."""
