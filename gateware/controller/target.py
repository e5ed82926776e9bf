"""What an FPGA has, as far as the controller's design depends on it."""

from dataclasses import dataclass

from ..common.block_ram import BLOCK_4K, BlockRam
from ..pll.clock import Pll
from ..pll.ice40 import Ice40Pll
from ..readout.spram import SPRAM_BYTES


@dataclass(frozen=True, kw_only=True)
class Target:
    """Lists the FPGA's resources that the controller's design depends on.

    The FPGA has `block_rams` block RAMs of the kind `block`. If it has `spram_bytes` of SPRAM,
    frames are stored there instead. `multipliers` says that it has enough hardware multipliers for
    the current limit, which is slower without them.
    """

    block: BlockRam
    block_rams: int
    spram_bytes: int = 0
    multipliers: bool
    pll: Pll


UP5K = Target(
    block=BLOCK_4K, block_rams=30, spram_bytes=SPRAM_BYTES, multipliers=True, pll=Ice40Pll()
)
