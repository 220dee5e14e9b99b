"""A source's printed figures against computed ones."""
