"""Results for people and for other programs: the terminal, plots and files."""
