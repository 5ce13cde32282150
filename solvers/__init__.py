"""The routes to IPOPT; simulation, estimation and sensitivities."""
