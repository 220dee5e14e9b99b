"""The version, which results, caches and resume files record."""

__version__ = "0.2.0"
