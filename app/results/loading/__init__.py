"""Saved results, brought back."""
