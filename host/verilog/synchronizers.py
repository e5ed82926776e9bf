"""Marks synchronizers for every vendor's tools, because an export may be built with any of them."""

from amaranth.hdl import Module, Signal
from amaranth.lib.cdc import FFSynchronizer

from pixelwire.sim.fast.amaranth_private import synchronizer_settings

# Each tool ignores the others' attributes.
ATTRIBUTES = {
    "ASYNC_REG": "TRUE",  # Vivado and Efinity
    "altera_attribute": "-name SYNCHRONIZER_IDENTIFICATION FORCED_IF_ASYNCHRONOUS",  # Quartus
    "syn_preserve": 1,  # Synplify, LSE and Gowin
}


class AnyVendor:
    """A minimal Amaranth platform that puts `ATTRIBUTES` on each `FFSynchronizer`'s registers."""

    def get_ff_sync(self, asked: FFSynchronizer) -> Module:
        m = Module()
        source = asked.i
        stages, init, reset_less, domain = synchronizer_settings(asked)
        for n in range(stages):
            stage = Signal(
                len(source),
                name=f"stage{n}",
                init=init,
                reset_less=reset_less,
                attrs=ATTRIBUTES,
            )
            m.d[domain] += stage.eq(source)
            source = stage
        m.d.comb += asked.o.eq(source)
        return m
