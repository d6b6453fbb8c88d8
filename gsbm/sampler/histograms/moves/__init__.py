"""The moves that only the paper's model has."""
