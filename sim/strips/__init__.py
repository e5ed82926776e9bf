"""Implements `Strip`: models a chain of LEDs, and follows a pin while it is simulated."""
