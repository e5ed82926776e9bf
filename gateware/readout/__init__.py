"""The stages that keep a frame and read it out, which the controller and `WsDisplay` share."""
