"""The command line, configuration files, toolchain runs, and sending to a board."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Built", "Controller", "LinkError", "ToolError", "build_bitstream"]

if TYPE_CHECKING:
    from pixelwire.utilities.tools import ToolError

    from .controller import Controller
    from .links import LinkError
    from .own_design import Built, build_bitstream
else:
    _HOMES = {
        "Built": ".own_design",
        "Controller": ".controller",
        "LinkError": ".links",
        "ToolError": "pixelwire.utilities.tools",
        "build_bitstream": ".own_design",
    }

    # On first use, so that `start` runs before the slow imports do.
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)
