"""The back ends to IPOPT; simulation, estimation and sensitivities."""
