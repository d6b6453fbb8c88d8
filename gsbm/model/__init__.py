"""The model: edge families, their priors, the cells and exposure of pairs, and a partition prior."""
