"""Finds the layout of a CSV from its numbers and the units near them, and reads its rows."""
