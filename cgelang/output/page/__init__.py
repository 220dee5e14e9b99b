"""Self-contained pages, with SVG charts."""
