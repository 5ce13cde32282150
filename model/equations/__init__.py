"""The units of Pyomo equations that the forms share."""
