"""A model and a scenario to start from, proposed from a table."""
