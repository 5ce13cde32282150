"""Like tasks on several processes, or on a cluster."""
