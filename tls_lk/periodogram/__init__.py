"""One periodogram: its options, its grid, its ranking and its false-alarm probability."""
