"""The model: edge families, their priors, cells and exposure, and a partition prior."""
