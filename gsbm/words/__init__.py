"""Turns findings into sentences, so that the terminal, the page and the methods say the same."""
