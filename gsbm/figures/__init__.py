"""Matplotlib figures, drawn without pyplot so that a caller's own state is left alone."""
