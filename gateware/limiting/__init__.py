"""The inside of the current limit."""
