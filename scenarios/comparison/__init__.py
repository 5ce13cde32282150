"""The exact system beside its approximations and alternatives."""
