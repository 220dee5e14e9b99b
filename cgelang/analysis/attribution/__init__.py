"""`decompose` and `explain`: what a result is due to."""
