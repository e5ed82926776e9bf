"""The inside of `FastSimulator`. docs/fast-simulator-internals.md explains how it works."""
