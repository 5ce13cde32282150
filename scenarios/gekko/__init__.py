"""A model exported to Gekko, and a block from Gekko solved here."""
