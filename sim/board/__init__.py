"""The test bench that runs the controller."""
