"""The inside of `WsTx`."""
