"""The inside of `Strip`: a model of a chain of LEDs, and following a pin as it is simulated."""
