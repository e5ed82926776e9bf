"""A design's clock from a board's oscillator, with a file for each family's PLL."""
