"""The best point of a smooth programme within bounds, where some points have no value. SciPy takes the steps."""
