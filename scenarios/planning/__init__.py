"""A scenario file, checked against a model before anything is solved."""
