"""Decides whether a capture, or a simulated run of the controller, passes."""
