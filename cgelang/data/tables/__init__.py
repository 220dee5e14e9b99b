"""Sets and parameters from a grid."""
