"""The inside of `pixelwire send`: colours, patterns and images as frames."""
