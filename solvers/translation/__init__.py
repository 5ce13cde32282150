"""From a Pyomo model to functions and derivatives in CasADi."""
