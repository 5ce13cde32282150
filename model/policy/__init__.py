"""Taxes, household groups, goals and the best policy, as further constraints."""
