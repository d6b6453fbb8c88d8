"""Runs the sampler: settings, warm-up, threads, checkpoints, and the fit that results."""
