"""The inside of `pixelwire send`: it turns colours, patterns and images into frames."""
