"""The model of Equation 4: an edge family, priors on its parameters, and a partition prior."""
