"""The bench and the engines that run the controller."""
