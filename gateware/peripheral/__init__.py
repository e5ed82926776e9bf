"""The inside of `WsWishbone` and `WsAxiLite`."""
