"""Solving a plan: alone, with bands, in a batch, or as an open Pyomo model."""
