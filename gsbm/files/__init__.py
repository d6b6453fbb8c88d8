"""From a file as its author saved it to a `Network`. `read.py` is the way in."""
