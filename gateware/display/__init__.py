"""The inside of `WsDisplay`."""
