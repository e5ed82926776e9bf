"""A short queue between the links, which cannot wait, and the parser, which sometimes stalls."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from .uart import BYTES


class Arrival(enum.Enum, shape=2):  # type: ignore[call-arg]
    BYTE = 0
    LOSS = 1  # bytes are missing here
    SILENCE = 2  # the sender has stopped


_ARRIVAL = data.StructLayout({"data": 8, "what": Arrival})
ARRIVALS = stream.Signature(_ARRIVAL)


class Inbox(wiring.Component):
    """Queues up to `depth` bytes, with losses and silences in their places between them.

    A byte that finds no room becomes a loss. So a stage that is too slow can cost a frame, but
    cannot make a wrong one.

    Ports:
        i: bytes.
        loss: pulses when the link has lost bytes.
        silence: pulses when the sender has stopped.
        o: the bytes, losses and silences, in order. A byte comes a cycle after it arrives.
    """

    i: In(BYTES)
    loss: In(1)
    silence: In(1)
    o: Out(ARRIVALS)

    def __init__(self, *, depth: int) -> None:
        self._depth = depth
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.fifo = fifo = SyncFIFO(width=_ARRIVAL.size, depth=self._depth)
        arrival = _ARRIVAL(fifo.w_data)
        owes_loss = Signal()
        owes_silence = Signal()
        m.d.comb += [
            arrival.data.eq(self.i.p),
            fifo.w_en.eq(self.i.valid | owes_loss | owes_silence),
            self.o.p.eq(fifo.r_data),
            self.o.valid.eq(fifo.r_rdy),
            fifo.r_en.eq(self.o.ready),
        ]
        # A loss or a silence is owed until there is room to queue it. A byte that comes while a
        # loss is owed becomes part of that loss. One that comes while a silence is owed cancels it.
        with m.If(owes_loss):
            m.d.comb += arrival.what.eq(Arrival.LOSS)
        with m.Elif(~self.i.valid):
            m.d.comb += arrival.what.eq(Arrival.SILENCE)
        m.d.sync += [
            owes_loss.eq(self.loss | (owes_loss | self.i.valid) & ~fifo.w_rdy),
            owes_silence.eq((self.silence | owes_silence & ~fifo.w_rdy) & ~self.i.valid),
        ]
        return m
