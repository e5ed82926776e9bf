"""The inside of `check`: splits a waveform into pulses, and judges their times."""
