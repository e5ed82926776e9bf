"""Makes a design's clock from a board's oscillator. There is a file for each family's PLL."""
