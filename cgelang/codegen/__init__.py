"""Writes the NumPy module of a model, and keeps it in a cache. A warm start needs only `cache`."""
