"""A rectangle of cells: its types, the options that find it, and how its labels and numbers are spelled."""
