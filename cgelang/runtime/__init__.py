"""Binds a generated module to its data: tables, calibration, closure, scenarios and time."""
