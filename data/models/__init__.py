"""Model files with their data, read and written back."""
