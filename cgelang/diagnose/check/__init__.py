"""`cgelang check` and `cgelang show`."""
