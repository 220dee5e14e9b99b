"""Questions that take many runs: decomposition, sweeps, sensitivity and replication."""
