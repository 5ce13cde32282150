"""The specification and the Pyomo equations. No files, no solver."""
