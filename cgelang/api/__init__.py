"""The Python interface. `cgelang.load` is its door."""
