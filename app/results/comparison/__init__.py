"""What `compare` returns."""
