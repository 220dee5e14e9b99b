"""Newton, continuation and complementarity, and which is tried when."""
