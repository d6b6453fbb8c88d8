"""The reversible-jump sampler. `state.py` is the place to start reading."""
