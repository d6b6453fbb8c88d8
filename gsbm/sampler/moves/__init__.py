"""The moves that every model has, a file for each. Each leaves the posterior invariant.

docs/development.md defines the words that are our own, such as cell, lead and patch.
"""
