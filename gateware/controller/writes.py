"""The stream that carries frames to the store."""

from amaranth.hdl import Value
from amaranth.lib import data, enum, stream

from ..common.streams import moves
from ..pixels import PixelFormat


class Op(enum.Enum, shape=2):  # type: ignore[call-arg]
    """A frame is START, its pixels in strip order, and COMMIT to keep it or ABORT to forget it.

    A START in mid-frame also forgets the frame that was open.
    """

    START = 0
    PIXEL = 1
    COMMIT = 2
    ABORT = 3


def write_stream(pixel_format: PixelFormat, total_bits: int = 0) -> stream.Signature:
    """Returns the signature of the stream that carries frames to the store.

    A field is valid only with the `op` that its comment names.
    """
    fields = {
        "op": Op,
        "data": pixel_format.bits,  # PIXEL: 0xRRGGBB or 0xRRGGBBWW
        "small": 1,  # START: the frame fits the store's third slot
        "own_white": 1,  # START: the sender gives each pixel's white
        "from_sender": 1,  # START: the frame is a sender's, and not the test pattern's
        "total": total_bits,  # COMMIT: the sum of its colours, for the current limit
    }
    return stream.Signature(data.StructLayout(fields))


def passes(writes: stream.Interface, op: enum.Enum) -> Value:
    """Returns a condition that is true in each cycle in which `writes` transfers an `op`."""
    return moves(writes) & (writes.p.op == op)
