"""Solved runs as tables, files and pages."""
