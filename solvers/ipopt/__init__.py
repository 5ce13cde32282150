"""The routes to IPOPT, and the homotopy round them."""
