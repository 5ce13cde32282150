"""Bytes, text and TOML in; results out."""
