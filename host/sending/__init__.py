"""What is sent to a board, and the virtual board that stands in for one."""
