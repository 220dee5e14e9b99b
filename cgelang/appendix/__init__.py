"""A model as LaTeX, Markdown or a page.

The appendix is set from the syntax tree, so that it reads as the user wrote it. `writer` says what it holds,
`typesetting` turns expressions into the boxes of `notation`, and `formats` writes the files.
"""
