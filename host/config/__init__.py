"""Reads and checks configuration files, board files and chip files."""
