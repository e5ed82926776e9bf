"""The streaming receiver as a single Verilog module."""

from typing import Any

from pixelwire.gateware.pixels import PixelFormat
from pixelwire.gateware.units import show_hertz
from pixelwire.gateware.ws_rx import WsRx

from .module import Export, Port, export
from .notes import pixel_text, time_line

_STREAM_NOTES = [
    "The line cannot wait, so take each pixel within 7 bits' time of its offer. If the sink is",
    "too slow, overrun pulses, and the frame ends early with m_axis_tlast. Reset the sink together",
    "with this module, because rst does not finish a frame.",
]


def export_ws_rx(*, name: str, **settings: Any) -> Export:
    """Exports a `WsRx` with these settings. Its pixels leave by an AXI4-Stream master port."""
    rx = WsRx(**settings)
    pixel = f"a pixel, {pixel_text(PixelFormat.of(rx.order))}"
    rest = "always low" if rx.take is None else "the pixels after those taken, reshaped"
    ports = [
        Port("din", "in", rx.din, "data in; may be asynchronous"),
        Port("m_axis_tdata", "out", rx.o.p.data, pixel),
        Port("m_axis_tvalid", "out", rx.o.valid, "AXI4-Stream handshake"),
        Port("m_axis_tready", "in", rx.o.ready, "AXI4-Stream handshake"),
        Port("m_axis_tlast", "out", rx.o.p.last, "on the last pixel given of each frame"),
        Port("dout", "out", rx.dout, rest),
        Port("synced", "out", rx.synced, "a reset has been seen on din, so frames are received"),
        Port("partial_pixel", "out", rx.partial_pixel, "pulses when a frame ends in mid-pixel"),
        Port("overrun", "out", rx.overrun, "pulses for each frame that loses pixels"),
    ]
    notes = [
        "Settings:",
        f"  chip {rx.chip.name!a}, clock {show_hertz(rx.clock)}, order {rx.order}",
        f"  skip {rx.skip}, take {rx.take or 'every pixel'}",
        "",
        "Achieved timing:",
        *(time_line(what, n, n * 10**9 / rx.clock) for what, n in rx.cycle_counts().items()),
        "",
        *_STREAM_NOTES,
    ]
    return export(rx, name, notes, ports)
