"""The Amaranth cores, with the chip data and the timing solver that they are built from."""

from .axi_lite import WsAxiLite
from .chips import Chip, Limit
from .colour import Dither, ExtractWhite, Gamma
from .current import CurrentLimit, CurrentMeter
from .fanout import WsFanOut
from .matrix import Matrix
from .pixels import pixel_stream
from .profiles import CHIPS, find_chip
from .scanner import MatrixScanner
from .stages import connect_stages
from .timing import Timing, solve
from .units import InputError
from .wishbone import WsWishbone
from .ws_display import WsDisplay
from .ws_rx import WsRx
from .ws_rx_model import WsRxChain, WsRxModel
from .ws_tx import WsTx

__all__ = [
    "CHIPS",
    "Chip",
    "CurrentLimit",
    "CurrentMeter",
    "Dither",
    "ExtractWhite",
    "Gamma",
    "InputError",
    "Limit",
    "Matrix",
    "MatrixScanner",
    "Timing",
    "WsAxiLite",
    "WsDisplay",
    "WsFanOut",
    "WsRx",
    "WsRxChain",
    "WsRxModel",
    "WsTx",
    "WsWishbone",
    "connect_stages",
    "find_chip",
    "pixel_stream",
    "solve",
]
