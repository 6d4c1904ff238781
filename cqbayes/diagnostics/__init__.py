"""How a fit judges itself: checks, the verdict and sensitivity."""
