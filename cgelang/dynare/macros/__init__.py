"""Dynare's macro language: from a file and its includes to one plain text."""
