"""The inside of `pixelwire virtual`: a simulated board, and its picture in a terminal."""
