"""Charts as plain data, and how Matplotlib draws them."""
