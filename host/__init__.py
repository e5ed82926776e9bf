"""The command line, configuration files, toolchain runs, and sending to a board."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Controller", "LinkError"]

if TYPE_CHECKING:
    from .controller import Controller
    from .links import LinkError
else:
    # On first use, so that `start` runs before the slow imports do.
    def __getattr__(name: str) -> type:
        homes = {"Controller": ".controller", "LinkError": ".links"}
        if name not in homes:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(homes[name], __name__), name)
