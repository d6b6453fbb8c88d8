"""All that needs Numba, which is slow to load. A run whose machine code is cached never does."""
