"""Turns the bytes on the serial and SPI pins into frames, and answers status queries."""
