"""Labels, index tables, and selections of their rows."""
