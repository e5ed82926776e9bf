"""Run from the folder above: python -m pytest sim"""

from gateware.panel import Panel

from pixelwire.sim import FastSimulator, Strip


def test_the_ramps_arrive_with_datasheet_timing():
    panel = Panel(clock=12e6, chains=4, leds=3)
    sim = FastSimulator(panel)
    sim.add_clock(1 / 12e6)
    strips = [Strip.attach(sim, pin, chip="sk6812mini-c", leds=3) for pin in panel.dout]

    def light(value):
        return 255 * 0.25 * (value / 255) ** 2.2

    for chain, strip in enumerate(strips):
        strip.run_until_frames(1)
        strip.assert_timing()
        for led, colour in enumerate(strip.colours):
            red, green, _ = colour.to_bytes(3)
            assert abs(red - light(85 * led)) < 1.1
            assert abs(green - light(63 * chain)) < 1.1
