"""The part of a simulation's result that is about taxes, household groups and limits."""
