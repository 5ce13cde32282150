"""The least-squares problem, and the methods that solve it in steps."""
