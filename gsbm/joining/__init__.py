"""Quick searches that need no sampling: for communities, and for the consensus of some draws."""
