"""A LiteX SoC with a PicoRV32 and the Wishbone peripheral. Writes out/soc.v."""

import os
from pathlib import Path

from litex.build.generic_platform import Pins
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.gen import LiteXModule
from litex.soc.integration.common import get_mem_data
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import wishbone
from migen import ClockSignal, Instance, ResetSignal, Signal

# The Makefile gives the same figures to `pixelwire verilog`, and the address to the compiler.
CLOCK, CHAINS, BASE = 12_000_000, 2, 0x9000_0000
ADDRESS_BITS = 4  # of wb_adr; the head of out/leds.v states it


class Leds(LiteXModule):
    def __init__(self, pads: Signal) -> None:
        self.bus = bus = wishbone.Interface(data_width=32, addressing="word")
        self.irq = Signal()
        self.specials += Instance(
            "leds",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_wb_cyc=bus.cyc,
            i_wb_stb=bus.stb,
            i_wb_we=bus.we,
            i_wb_adr=bus.adr[:ADDRESS_BITS],
            i_wb_sel=bus.sel,
            i_wb_dat_w=bus.dat_w,
            o_wb_dat_r=bus.dat_r,
            o_wb_ack=bus.ack,
            o_irq=self.irq,
            o_dout=pads,
        )


# On a board, use its platform and clock instead, and `platform.add_source("out/leds.v")`.
platform = SimPlatform("SIM", [("clk", 0, Pins(1)), ("dout", 0, Pins(CHAINS))])
soc = SoCCore(
    platform,
    CLOCK,
    cpu_type="picorv32",
    cpu_variant="minimal",
    integrated_rom_size=0x1000,
    integrated_rom_init=get_mem_data("out/main.bin", endianness="little"),
    with_timer=False,
    with_uart=False,
)
soc.crg = CRG(platform.request("clk"))
soc.leds = Leds(platform.request("dout"))
soc.bus.add_slave("leds", soc.leds.bus, SoCRegion(BASE, 4 << ADDRESS_BITS, cached=False))

os.chdir("out")
soc.finalize()
platform.get_verilog(soc, name="soc").write("soc.v")
Path("cpu.txt").write_text("".join(f"{path}\n" for path, *_ in platform.sources))
