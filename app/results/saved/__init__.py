"""Results brought back from their folders."""
