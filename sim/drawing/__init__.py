"""Draws strips, matrices and the results of a check."""
