"""Defines the addresses of the registers, and the positions of their bits.

The decoder, the C header and the memory map are made from these. docs/soc.md gives their meanings.
"""

from dataclasses import dataclass

from amaranth.utils import ceil_log2

_FIRST_WORDS = {"CONTROL": 0, "STATUS": 1, "IRQ_ENABLE": 2, "LENGTH": 3, "PIXELS": 4}
_BITS = {"CONTROL_START": 0, "STATUS_BUSY": 0, "STATUS_DONE": 1, "IRQ_ENABLE_DONE": 0}
_DOUBLE_BUFFER_BITS = {"CONTROL_SWAP": 1, "STATUS_SWAPPING": 2}
_FREE_RUNNING_BITS = {"CONTROL_RUN": 2, "CONTROL_STOP": 3, "STATUS_RUNNING": 3}


@dataclass(frozen=True, kw_only=True)
class RegisterMap:
    """Lays out the registers of a peripheral with these sizes and options.

    An option only adds to the map, so firmware that does not know of it still works.
    """

    leds: int
    chains: int
    double_buffer: bool
    free_running: bool
    brightness: bool

    @property
    def total_leds(self) -> int:
        return self.leds * self.chains

    @property
    def address_bits(self) -> int:
        """The number of bits in a word address."""
        return ceil_log2(_FIRST_WORDS["PIXELS"] + self.total_leds + self.brightness)

    @property
    def window_bytes(self) -> int:
        return 4 << self.address_bits

    @property
    def words(self) -> dict[str, int]:
        """Maps each register's name to its word address.

        BRIGHTNESS is the last word of the window, so that adding it does not move PIXELS.
        """
        last = (1 << self.address_bits) - 1
        return _FIRST_WORDS | ({"BRIGHTNESS": last} if self.brightness else {})

    @property
    def bits(self) -> dict[str, int]:
        """Maps each bit's name, like "STATUS_DONE", to its position in its register."""
        return (
            _BITS
            | (_DOUBLE_BUFFER_BITS if self.double_buffer else {})
            | (_FREE_RUNNING_BITS if self.free_running else {})
        )
