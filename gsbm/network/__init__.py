"""A network in memory: its pairs, and its sides, layers and covariates if it has any."""
