"""Solved runs as plain data: series, measures of change, and the record of what produced them.

`solution.Solution` is what the writers see, and `from_runs` makes one from a run of the runtime. Only `from_runs`,
with its helpers `provenance` and `names`, knows the runtime and the flat model.
"""
