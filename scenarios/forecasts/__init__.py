"""A model tested on years that it has not seen."""
