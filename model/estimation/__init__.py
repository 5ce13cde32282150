"""What estimation adds to the model of history: elasticities for priors, and an objective."""
