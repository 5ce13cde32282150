"""Gekko's FRML and databanks, as text."""
