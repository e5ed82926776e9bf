"""Helpers for `sim` and `host`: they read and write files, word messages, and run tools."""
