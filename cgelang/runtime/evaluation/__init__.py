"""Expressions bound to index tables, and calibration."""
