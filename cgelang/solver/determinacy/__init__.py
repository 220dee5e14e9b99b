"""The count of roots that says whether a path is pinned down."""
