"""The flat model that the compiler and the runtime share: expressions, statements, kinds and built-in functions."""
