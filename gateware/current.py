"""The current limit: add a frame up as it is stored, and scale it as it is sent.

Both stages run in the clock domain `domain`, and take `pixel_cycles` for a pixel. Their `leds`
counts all chains' LEDs together: with too few, the sum overflows and the limit does not hold.
"""

from amaranth.hdl import Cat, Elaboratable, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .common.counters import at_least
from .common.domains import domain_name, in_domain
from .pixels import PixelFormat, join, pixel_stream, split
from .units import flag, whole

SCALE_BITS = 16


def limit_cycles(*, multipliers: bool) -> int:
    """The cycles that `CurrentLimit` takes for a pixel: three, and those of the multiplication."""
    return 3 + (1 if multipliers else SCALE_BITS)


def _totals(total_leds: int, colours: int, depth: int) -> range:
    """The sums that a frame can have."""
    return range(whole(total_leds, "leds", 1, 2**20) * colours << depth)


class CurrentMeter(wiring.Component):
    """Adds up the colour values of a frame of up to `leds` pixels. It is always ready.

    Ports:
        i: pixels.
        done: high for one cycle, two cycles after `last`.
        total: the sum, in that cycle.
    """

    pixel_cycles = 1

    def __init__(
        self, *, leds: int, colours: int = 3, depth: int = 8, domain: str = "sync"
    ) -> None:
        self.domain = domain_name(domain)
        self._depth = depth
        pixels = pixel_stream(colours, depth)
        super().__init__(
            {"i": In(pixels), "total": Out(_totals(leds, colours, depth)), "done": Out(1)}
        )

    def elaborate(self, platform: object) -> Elaboratable:
        m = Module()
        pixel = Signal(self._depth + 2)
        last = Signal()
        m.d.comb += self.i.ready.eq(1)
        m.d.sync += [
            pixel.eq(Mux(self.i.valid, sum(split(self.i.p.data, self._depth)), 0)),
            last.eq(self.i.valid & self.i.p.last),
            self.total.eq(Mux(self.done, 0, self.total) + pixel),
            self.done.eq(last),
        ]
        return in_domain(self.domain, m)


class Scaler(wiring.Component):
    """`CurrentLimit`, for any measure of a frame. `budget` is one of the possible `totals`.

    Ports:
        i, o, total: as on `CurrentLimit`.
    """

    def __init__(
        self,
        *,
        budget: int,
        totals: range,
        pixels: PixelFormat,
        multipliers: bool,
        domain: str = "sync",
    ) -> None:
        self.domain = domain_name(domain)
        self._budget, self._depth = budget, pixels.depth
        self.multipliers = flag(multipliers, "multipliers")
        self.pixel_cycles = limit_cycles(multipliers=multipliers)
        super().__init__({"i": In(pixels.stream), "total": In(totals), "o": Out(pixels.stream)})

    def elaborate(self, platform: object) -> Elaboratable:
        m = Module()
        scale = Signal(SCALE_BITS)  # budget / total, as a fraction
        # The remainder, while DIVIDE finds `scale` bit by bit. It is kept inverted, so that adding
        # the total subtracts it, and the adder needs no inverters before it.
        not_rest = Signal.like(self.total)
        bit = Signal(range(SCALE_BITS))  # of `scale`
        limiting = Signal()
        # The pixel waits in the output register, which frees the source to fetch the next.
        values = split(self.o.p.data, self._depth)
        # Each colour's value times `scale`. The top half is the whole part; the rest, the fraction.
        products = [Signal(2 * SCALE_BITS, name=f"product{n}") for n in range(len(values))]
        scaled = join([product[SCALE_BITS:][: self._depth] for product in products])

        def for_each_bit(then: str) -> None:
            m.d.sync += bit.eq(bit + 1)
            with m.If(bit == SCALE_BITS - 1):
                m.next = then

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.FSM():
            with m.State("NEW_FRAME"), m.If(self.i.valid):
                m.d.sync += not_rest.eq(~self._budget)
                m.d.sync += limiting.eq(at_least(self.total, self._budget + 1))
                m.d.sync += Cat(products).eq(0)
                m.next = "DIVIDE"
            with m.State("DIVIDE"):
                doubled = Cat(1, not_rest)
                less = doubled + self.total
                fits = ~less[-1]  # the total is no more than twice the remainder
                m.d.sync += [not_rest.eq(Mux(fits, less, doubled)), scale.eq(Cat(fits, scale))]
                for_each_bit(then="NEW_PIXEL")
            with m.State("NEW_PIXEL"), m.If(self.i.valid & ~self.o.valid):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += self.o.p.eq(self.i.p)
                if not self.multipliers:
                    # Put the previous pixel's fraction in the top half. MULTIPLY shifts it back
                    # down, and so adds it to the new product.
                    m.d.sync += [product.eq(product << SCALE_BITS) for product in products]
                m.next = "MULTIPLY"
            with m.State("MULTIPLY"):
                if self.multipliers:
                    for product, value in zip(products, values, strict=True):
                        m.d.sync += product.eq(value * scale + product[:SCALE_BITS])
                    m.next = "GIVE"
                else:
                    m.d.sync += scale.eq(scale.rotate_right(1))
                    for product, value in zip(products, values, strict=True):
                        high = product[SCALE_BITS:] + Mux(scale[0], value, 0)
                        m.d.sync += product.eq(Cat(product[1:SCALE_BITS], high))
                    for_each_bit(then="GIVE")
            with m.State("GIVE"):
                m.d.sync += self.o.valid.eq(1)
                with m.If(limiting):
                    m.d.sync += self.o.p.data.eq(scaled)
                m.next = "NEW_PIXEL"
                with m.If(self.o.p.last):
                    m.next = "NEW_FRAME"
        return in_domain(self.domain, m)


class CurrentLimit(Scaler):
    """Scales a frame whose colour values add up to more than `budget` 8-bit steps.

    Each scaled value is rounded down, and the remainder is added to the next pixel's. So even a
    frame of dim pixels uses its whole budget, and black stays black.

    A pixel takes 19 cycles. With `multipliers` it takes 4, for the same result, and each colour has
    a 16 x 16 multiplication for the synthesizer to put in a DSP block.

    Ports:
        i, o: pixels.
        total: the frame's sum from `CurrentMeter`. It must hold from when the first pixel is
            offered until it is taken, 17 cycles later.
    """

    def __init__(
        self,
        *,
        budget: int,
        leds: int,
        colours: int = 3,
        depth: int = 8,
        multipliers: bool = False,
        domain: str = "sync",
    ) -> None:
        pixels, totals = PixelFormat(colours, depth), _totals(leds, colours, depth)
        self.total_leds = leds
        super().__init__(
            budget=min(whole(budget, "budget", 0, 2**40) << depth - 8, totals[-1]),
            totals=totals,
            pixels=pixels,
            multipliers=multipliers,
            domain=domain,
        )
