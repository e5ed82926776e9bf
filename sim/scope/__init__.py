"""Finds the edges in an oscilloscope's capture, and judges its voltages."""
