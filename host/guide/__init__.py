"""The inside of `pixelwire setup`: it lights LEDs, asks what the owner sees, and writes a file."""
