"""The best policy: a search over the cells that a scenario chooses, each trial of which is a solved run."""
