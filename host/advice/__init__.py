"""Advice for a board's owner: capacity, wiring, currents, warnings and LED programs' settings."""
