"""Warnings about settings that are accepted, but may not do what their user means."""

import inspect
import warnings
from pathlib import Path

_GATEWARE = Path(__file__).parent.parent


class Caution(UserWarning):
    """A warning whose message names a risk and its fix."""


def caution(message: str) -> None:
    """Issues a `Caution` that points at the nearest calling line outside the gateware package.

    Python then shows the warning once for each such line.
    """
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).is_relative_to(_GATEWARE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Caution, stacklevel=level)
