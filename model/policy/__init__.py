"""What a scenario adds to the model: goals, household groups, welfare and the optimal policy."""
