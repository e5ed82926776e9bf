"""The bench that runs the controller."""
