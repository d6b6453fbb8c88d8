"""One file for each kind of input. Each yields a `Grid` of cells or a `Listing` of pairs."""
