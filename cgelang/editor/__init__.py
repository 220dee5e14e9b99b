"""Help while a model is written: the formatter, colours, and the language server."""
