"""Implements `check`: splits a waveform into pulses, and compares them with a datasheet."""
