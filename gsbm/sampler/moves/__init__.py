"""One file for each move. Every one of them leaves the posterior invariant."""
