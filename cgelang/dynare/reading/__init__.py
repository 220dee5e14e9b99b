"""From the expanded text to statements and formulas."""
