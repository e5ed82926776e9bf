"""The inside of `pixelwire setup`: lighting LEDs, asking what the owner sees, and the file."""
