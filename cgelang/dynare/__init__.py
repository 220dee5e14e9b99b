"""Imports a Dynare file: `macros` expands it, `reading` parses it, `replay` follows it, and `writing` gives a model."""
