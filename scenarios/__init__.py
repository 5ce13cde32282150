"""Baselines, shocks and the bundled examples."""
