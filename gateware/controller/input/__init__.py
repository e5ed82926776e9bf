"""From the serial and SPI pins to frames, and the status answer."""
