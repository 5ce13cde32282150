"""Constrained least squares: the problem, the multistart and the inference."""
