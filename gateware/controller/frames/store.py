"""The frame store."""

from amaranth.hdl import Array, Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...pixels import split
from .spram import Ram

READ_LATENCY = 2


def frame_writes(colours: int) -> wiring.Signature:
    """Pulses: `start`, any number of `pixel`s in strip order, and `commit` or `abort`.

    `data` holds for four cycles after `pixel`. `small` and `has_white` come with `start`, which
    undoes a commit that is less than two cycles old, or whose last pixel is still being written.
    """
    pulses = ("start", "pixel", "commit", "abort", "small", "has_white")
    return wiring.Signature({"data": Out(8 * colours)} | {name: Out(1) for name in pulses})


def frame_reads(frame_bytes: int) -> wiring.Signature:
    """A byte of the shown frame, `READ_LATENCY` cycles after a cycle with `granted` high."""
    offsets = range(frame_bytes + 1)
    return wiring.Signature(
        {"offset": Out(offsets), "granted": In(1), "data": In(8), "length": In(offsets)}
    )


class FrameStore(wiring.Component):
    """Keeps the frame on show, the newest whole one, and the one arriving, in three slots.

    The third slot has what `ram` leaves after two whole frames. A frame that is not `small`
    enough for it takes the shown frame's slot if another is about to be shown instead. Only while
    the shown frame is still `reading` does it replace the waiting one from its start.

    `take`, while `waiting`, puts the waiting frame on show. `from_host` marks the frames that
    `shown` and `dropped` pulse for. `written` counts the arriving frame's bytes, and pixels are
    dropped once there is no `room`. `crowded` says that the arriving frame is not small.
    """

    def __init__(self, *, leds: int, colours: int, ram: Ram) -> None:
        self.colours, self.frame_bytes, self.ram = colours, leds * colours, ram
        super().__init__(
            {
                "i": In(frame_writes(colours)),
                "from_host": In(1),
                "written": Out(range(self.frame_bytes + 1)),
                "room": Out(1),
                "writing": Out(1),
                "has_newest": Out(1),
                "crowded": Out(1),
                "waiting": Out(1),
                "take": In(1),
                "reading": In(1),
                "read": In(frame_reads(self.frame_bytes)),
                "has_white": Out(1),
                "shown": Out(1),
                "dropped": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = self.ram
        about = data.StructLayout({"slot": 2, "from_host": 1, "has_white": 1})
        back, newest, front = (Signal(about, name=name) for name in ("back", "newest", "front"))
        newest_length = Signal.like(self.written)
        has_newest = self.has_newest
        committing = Signal()
        large = Signal()
        turn = Signal(self.colours)  # one-hot: the colour being written
        storing = turn.any()

        m.d.comb += self.room.eq(self.written != self.frame_bytes)
        m.d.sync += [
            turn.eq(Cat(self.i.pixel & self.room, turn)),
            self.written.eq(self.written + storing),
            self.dropped.eq(0),
        ]
        with m.If(self.i.commit):
            m.d.sync += committing.eq(1)
        with m.If(self.i.abort):
            m.d.sync += self.writing.eq(0)

        with m.If(self.take):
            m.d.sync += [front.eq(newest), self.read.length.eq(newest_length), has_newest.eq(0)]
        with m.If(self.i.start):
            m.d.sync += [
                self.writing.eq(1),
                self.written.eq(0),
                turn.eq(0),
                committing.eq(0),
                large.eq(~self.i.small),
                back.from_host.eq(self.from_host),
                back.has_white.eq(self.i.has_white),
            ]
            spare = ~(front.slot ^ newest.slot)
            with m.If(~has_newest):
                m.d.sync += back.slot.eq(front.slot == 0)
            with m.Elif((spare != 2) | self.i.small):
                m.d.sync += back.slot.eq(spare)
            with m.Elif(~self.reading):
                m.d.sync += back.slot.eq(front.slot)
            with m.Else():
                m.d.sync += [back.slot.eq(newest.slot), has_newest.eq(0)]
                m.d.sync += self.dropped.eq(newest.from_host)
        with m.Elif(committing & ~storing):
            m.d.sync += [
                newest.eq(back),
                newest_length.eq(self.written),
                has_newest.eq(1),
                committing.eq(0),
                self.writing.eq(0),
                self.dropped.eq(has_newest & newest.from_host),
            ]

        byte = Cat(split(self.i.data)).word_select(Cat(turn[1::2].any(), turn[2:].any()), 8)
        slot = Mux(storing, back.slot, front.slot)
        base = Array(n * self.frame_bytes for n in range(3))[slot]
        m.d.sync += [
            ram.addr.eq(base + Mux(storing, self.written, self.read.offset)),
            ram.write.eq(storing),
            ram.write_data.eq(byte),
        ]
        m.d.comb += [
            self.read.granted.eq(~storing),
            self.read.data.eq(ram.read_data),
            # The slots are not changed from both sides in one cycle.
            self.waiting.eq(has_newest & ~self.i.start & ~committing),
            self.crowded.eq(self.writing & large),
            self.has_white.eq(front.has_white),
            self.shown.eq(self.take & newest.from_host),
        ]
        return m
