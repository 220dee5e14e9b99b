"""Trees in, flat model out. `ir`, `model` and `sources` are light enough for a warm start."""
