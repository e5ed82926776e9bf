"""The `Board` class, and the built-in boards."""

from .board import Board
from .built_in import BOARDS

__all__ = ["BOARDS", "Board"]
