"""The moves that only the wider models have."""
