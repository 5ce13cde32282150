"""Detailed statistics summed to a model's goods, by a recipe."""
