"""Constrained least squares: the problem, the search and the inference."""
