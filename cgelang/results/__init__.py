"""Solved runs as plain data: series, measures of change, and the record of what produced them."""
