"""The inside of `pixelwire bridge`, which turns network packets into frames for the boards."""
