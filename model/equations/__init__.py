"""Equations and formulas that the forms and the dynamics share."""
