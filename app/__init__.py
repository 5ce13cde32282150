"""Nested CES consumer demand with true price indices."""
