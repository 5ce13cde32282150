"""What `estimate` returns."""
