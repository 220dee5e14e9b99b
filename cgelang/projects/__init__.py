"""`cgelang new` and the guessing of roles. No other package knows the standard model."""
