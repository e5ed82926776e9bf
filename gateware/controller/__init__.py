"""The inside of `Top`. docs/internals.md is the tour."""
