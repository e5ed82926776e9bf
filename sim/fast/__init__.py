"""The inside of `FastSimulator`. docs/fast-simulator.md explains how it works."""
