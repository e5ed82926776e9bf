"""Oscilloscope captures: finding their edges, and judging their voltages."""
