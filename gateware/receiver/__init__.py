"""The inside of `WsRx`, and the parts that `WsRxModel` shares with it."""
