"""Each feed's own rules for whether a row counts, and for how much."""
