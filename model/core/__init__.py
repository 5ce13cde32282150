"""The Pyomo model under construction, and what a block of equations declares."""
