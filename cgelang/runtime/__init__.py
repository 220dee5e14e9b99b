"""Binds a compiled model to its data, and solves its runs. `loaded.LoadedModel` is the way in."""
