"""Configuration files and chip files."""
