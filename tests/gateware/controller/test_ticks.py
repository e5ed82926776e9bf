from pixelwire.gateware.controller import ticks
from support.stages import StageBench


def test_a_beat_is_32_ticks_and_a_bar_8_beats(monkeypatch):
    monkeypatch.setattr(ticks, "TICK_CYCLES", 4)
    bench = StageBench(stage := ticks.Ticks())
    seen = [bench.pulses(signal) for signal in (stage.tick, stage.beat, stage.bar)]
    bench.run(quiet=2100)
    assert [cycles[1] - cycles[0] for cycles in seen] == [4, 4 * 32, 4 * 32 * 8]
