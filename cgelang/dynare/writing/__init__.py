"""From that simulation to the text of a model."""
