"""The back ends to IPOPT, and the homotopy round them."""
