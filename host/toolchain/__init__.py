"""Builds a design into a bitstream, and flashes it to a board."""
