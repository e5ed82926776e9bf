"""The inside of `MatrixScanner`."""
