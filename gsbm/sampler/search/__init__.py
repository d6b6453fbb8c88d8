"""The warm-up search for a good partition. No draw that it makes is kept."""
