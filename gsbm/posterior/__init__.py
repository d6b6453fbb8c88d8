"""What a fit says: partitions, parameters, and whether the chains agree."""
