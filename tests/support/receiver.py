"""Plays a waveform into a `WsRx`, and collects what comes out."""

from types import SimpleNamespace

from amaranth.hdl import Cat, ClockDomain, Module

from pixelwire.sim import Recorder, Waveform, play

from .simulators import either_simulator

_FLAGS = ("dout", "overrun", "partial_pixel", "synced")


def collect(sim, port, domain="sync"):
    """Returns a list that fills with the stream's frames. Its last entry is the unfinished one.

    It asserts the stream's rule too: an offer stays as it is until it is taken.
    """
    frames = [[]]

    async def watch(ctx):
        waiting = None
        while True:
            if waiting is None and not ctx.get(port.valid):
                await ctx.changed(port.valid)
            elif waiting and (ctx.get(port.valid), ctx.get(port.ready)) == (1, 0):
                await ctx.changed(port.valid, port.ready, port.p)
            _, rst, valid, ready, p = await ctx.tick(domain).sample(port.valid, port.ready, port.p)
            offer = (p.data, p.last) if valid else None
            assert waiting in (None, offer)
            waiting = None if ready or rst else offer
            if rst:
                frames[-1].clear()
            elif valid and ready:
                frames[-1].append(p.data)
                frames.extend([[]] * p.last)

    sim.add_testbench(watch, background=True)
    return frames


def receive(rx, line, *, hertz=None, stalls=(), resets=()):
    """Plays `line`, a waveform or (ns, level) pairs, with the receiver's clock really at `hertz`.

    `stalls` lists the (start, end) in ns of times when the sink is not ready, and `resets` those
    when `rst` is high.
    """
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.submodules.rx = rx
    sim = either_simulator(m)
    sim.add_clock(1 / float(hertz or rx.clock))
    play(sim, rx.din, line if isinstance(line, Waveform) else Waveform.from_edges(line))
    for pin, spans, idle in ((rx.o.ready, stalls, 1), (sync.rst, resets, 0)):
        changes = [(0, idle)]
        for start, end in spans:
            changes += [(start, 1 - idle), (end, idle)]
        play(sim, pin, Waveform.from_edges(changes), background=True)
    flags = Recorder(sim, Cat(getattr(rx, name) for name in _FLAGS))
    frames = collect(sim, rx.o)
    sim.run()
    assert frames.pop() == [], "a frame has no last pixel"
    dout, overrun, partial, synced = map(flags.waveform, range(len(_FLAGS)))
    return SimpleNamespace(
        frames=frames,
        dout=dout,
        synced=synced,
        overruns=_pulses(overrun, hertz or rx.clock),
        partials=_pulses(partial, hertz or rx.clock),
    )


def _pulses(waveform, hertz):
    """Counts the pulses, and asserts that each lasts one cycle."""
    rises, falls = waveform.pulses()
    assert all(round(high * float(hertz) / 1e15) == 1 for high in falls - rises)
    return len(rises)
