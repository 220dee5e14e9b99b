"""Results for people and for other programs: the terminal, plots and files.

Everything here works from `cgelang.results.solution.Solution`, and knows nothing of models or of how they are solved.
"""
