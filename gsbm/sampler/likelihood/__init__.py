"""The sums over pairs that moves need. No move knows which model it serves.

Under the paper's model a cell has a table over the weights, and its pairs are kept as a histogram:
`histograms.py` and `gains.py`. Exposure makes every pair different, and a full matrix has too many
cells for tables. So the wider models count hidden ties and total exposures: `census.py`,
`scores.py`, `marks.py`, `guide.py` and `exact.py`. `tally.py` is the door to both.
"""
