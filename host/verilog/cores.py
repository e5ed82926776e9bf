"""Exports the serializer, a matrix's scanner or the LED model as a single Verilog module."""

from typing import Any

from amaranth.hdl import Module

from pixelwire.gateware import Matrix, MatrixScanner, WsFanOut, WsRxModel, WsTx, connect_stages
from pixelwire.gateware.units import Quantity, show_hertz
from pixelwire.utilities.wording import counted

from .module import Export, Port, export
from .notes import BUSY, chain_notes, pin_ports, pixel_text, serializer_notes, time_line


def export_tx(
    *, name: str, fanout: bool = False, async_stream: bool = False, **settings: Any
) -> Export:
    domain = "stream" if async_stream else None
    tx = (WsFanOut if fanout else WsTx)(stream_domain=domain, **settings)
    pixel = f"a pixel, {pixel_text(tx.pixel_format)}; LED 0 of each chain first"
    ports = [
        Port("s_axis_tdata", "in", tx.i.p.data, pixel),
        Port("s_axis_tvalid", "in", tx.i.valid, "AXI4-Stream handshake"),
        Port("s_axis_tready", "out", tx.i.ready, "AXI4-Stream handshake"),
        Port("s_axis_tlast", "in", tx.i.p.last, "on the frame's last pixel"),
        *pin_ports(tx, on=tx),
        Port("busy", "out", tx.busy, BUSY),
        Port("underrun", "out", tx.underrun, "high for one cycle when a frame is abandoned"),
    ]
    rate = f"A source that gives a pixel every {tx.most_pixel_cycles} cycles of clk is never late."
    return export(tx, name, [*serializer_notes(tx), "", rate], ports, stream_domain=domain)


def export_matrix(
    *,
    name: str,
    matrix: Matrix,
    latency: int = 0,
    pace: Quantity = "free",
    handshake: bool = False,
    fanout: bool = False,
    **settings: Any,
) -> Export:
    m = Module()
    serializer = WsFanOut if fanout else WsTx
    m.submodules.ws_tx = tx = serializer(chains=matrix.chains, fifo_depth=0, **settings)
    m.submodules.scan = scan = MatrixScanner(
        matrix, tx, latency=latency, pace=pace, handshake=handshake
    )
    connect_stages(m, scan, tx)
    when = f"{counted(latency, 'cycle')} after ask" if latency else "in the cycle of ask"
    when = "when colour_valid and colour_ready are high" if handshake else when
    ports = [
        Port("x", "out", scan.x, "the point's column, from the left"),
        Port("y", "out", scan.y, "its row, from the top; both hold until colour is taken"),
        Port("ask", "out", scan.ask, "high in each point's first cycle"),
        Port("colour", "in", scan.colour, f"{pixel_text(tx.pixel_format)}; taken {when}"),
        Port("between", "out", scan.between, "high between frames; change the picture then"),
        Port("frame_end", "out", scan.frame_end, "high for one cycle, as between rises"),
    ]
    if handshake:
        ports += [
            Port("colour_ready", "out", scan.colour_ready, "the scanner is waiting for colour"),
            Port("colour_valid", "in", scan.colour_valid, "colour is the answer"),
            Port("underrun", "out", tx.underrun, "pulses when a late colour ends a frame early"),
        ]
    if scan.pace == "pulse":
        ports.append(Port("start", "in", scan.start, "asks for a frame"))
    ports += [*pin_ports(tx, on=tx), Port("busy", "out", tx.busy, BUSY)]
    notes = [*serializer_notes(tx), "", *_matrix_notes(matrix, scan)]
    return export(m, name, notes, ports)


def _matrix_notes(matrix: Matrix, scan: MatrixScanner) -> list[str]:
    pace = scan.pace if scan.rate is None else show_hertz(scan.rate)
    return [
        f"A matrix of {matrix.width} x {matrix.height}, with pace {pace}:",
        *chain_notes(matrix),
    ]


def export_rx(*, name: str, **settings: Any) -> Export:
    led = WsRxModel(**settings)
    notes = [
        "Settings:",
        f"  chip {led.chip.name!a}, clock {show_hertz(led.clock)}, order {led.order}",
    ]
    notes += ["", "Achieved timing:"]
    notes += [time_line(what, n, n * 10**9 / led.clock) for what, n in led.cycle_counts().items()]
    ports = [
        Port("din", "in", led.din, "data in; may be asynchronous"),
        Port("backup", "in", led.backup, "the din of the LED before, or 0"),
        Port("dout", "out", led.dout, "data out, reshaped"),
        Port("colour", "out", led.colour, "what the LED shows, 0xRRGGBB or 0xRRGGBBWW"),
        Port("pwm", "out", led.pwm, "one bit a colour, red in bit 0"),
        Port("latched", "out", led.latched, "high for one cycle when colour is renewed"),
        Port("error", "out", led.error, "high for one cycle after a time outside the sheet"),
        Port("on_backup", "out", led.on_backup, "the backup input is in use"),
    ]
    return export(led, name, notes, ports)
