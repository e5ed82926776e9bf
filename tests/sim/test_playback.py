import pytest
from amaranth.hdl import Cat, DriverConflict, Module, Signal
from amaranth.sim import Simulator

from pixelwire.gateware import InputError, WsRxChain
from pixelwire.sim import Recorder, Strip, Waveform, play
from support.sheets import on_wire, train
from support.simulators import on_both

NS = 10**6


def sampler():
    m, bus, taken = Module(), Signal(40), Signal()
    m.d.sync += taken.eq(bus[35])
    return m, bus, taken


@on_both
def test_a_capture_goes_into_a_receiver(simulator):
    colours = [0x102030, 0x405060, 0x708090]
    chain = WsRxChain(clock="24MHz", leds=2, chip="sk6812mini-c")
    sim = simulator(chain)
    sim.add_clock(1 / 24e6)
    play(sim, chain.din, Waveform.from_edges(train(on_wire(colours), reset=210_000)))
    rest = Strip.attach(sim, chain.dout, leds=1, chip="sk6812mini-c")
    shown = Recorder(sim, Cat(led.colour for led in chain.leds))
    sim.run()
    assert sum(shown.waveform(n).ends_high() << n for n in range(48)) == 0x405060_102030
    assert rest.frames == [[0x708090]]


@on_both
def test_an_edge_at_a_clock_edge_comes_just_after_it(simulator):
    m, bus, taken = sampler()
    sim = simulator(m)
    sim.add_clock(2**-20, phase=10e-9)
    first_edge = Waveform.from_edges([(10, 1)], end=2000)
    play(sim, bus[30:][5], first_edge)
    recorder = Recorder(sim, taken)
    sim.run()
    assert recorder.waveform().edges.tolist() == [10 * NS + 953_674_316]


@on_both
def test_it_starts_at_its_own_start_and_again_after_a_reset(simulator):
    m, bus, _ = sampler()
    sim = simulator(m)
    # As from an oscilloscope, whose trigger is at 0. A float cannot hold the last time exactly.
    play(sim, bus[1], Waveform.from_edges([(-50, 1), (0, 0), (10**11 + 7, 1)]))
    recorder = Recorder(sim, bus)
    sim.run()
    sim.reset()
    with pytest.raises(InputError, match="nothing is recorded yet"):
        recorder.waveform()
    sim.run()
    played = recorder.waveform(1)
    assert (played.initial, played.edges.tolist()) == (1, [50 * NS, (10**11 + 57) * NS])
    assert not len(recorder.waveform(0).edges)


@on_both
def test_in_the_background_it_does_not_keep_the_run_going(simulator):
    m, bus, _ = sampler()
    sim = simulator(m)
    play(sim, bus[0], Waveform.from_edges([(10, 1), (20, 0)]), background=True)
    recorder = Recorder(sim, bus[0])
    sim.run()
    assert not len(recorder.waveform().edges)


def test_wrong_arguments():
    m, bus, _ = sampler()
    m.d.comb += (driven := Signal()).eq(1)
    sim, line = Simulator(m), Waveform.from_edges([(10, 1)])
    for arguments, message in [
        ((sim, bus, line), "40 bits wide"),
        ((sim, ~bus[0], line), "use a signal or one of its bits"),
        ((sim, bus[0], [(10, 1)]), "takes a Waveform"),
        ((m, bus[0], line), "expected an amaranth.sim.Simulator"),
    ]:
        with pytest.raises(InputError, match=message):
            play(*arguments)
    with pytest.raises(DriverConflict, match="drives driven itself"):
        play(sim, driven, line)
    sim.run()
    with pytest.raises(RuntimeError, match="before it starts"):
        play(sim, bus[0], line)
