"""The reversible-jump sampler. `state.py` and `seam.py` are the places to start reading."""
