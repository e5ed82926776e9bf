"""Describes each family of FPGAs: its parts, their pins, and how its tools are run."""
