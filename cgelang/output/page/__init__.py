"""Pages that work offline. Python decides what a page holds, as plain records; `templates/` turns those into HTML."""
