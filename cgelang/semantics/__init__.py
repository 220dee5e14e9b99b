"""Sources and syntax trees in, flat model out. `sources` is light enough for a warm start."""
