"""From sources and their trees to the flat model.

`gather` collects the statements that count, and `flatten` resolves them. `sources`, `order` and `validate` are needed
on a warm start too, so they import neither Lark nor the syntax tree.
"""
