from lamp import PICTURE, Lamp

from pixelwire.gateware import Matrix
from pixelwire.sim import FastSimulator, Panel


def stripes(frame):
    reds = [[(x + y + frame) % 32 for x in range(16)] for y in range(16)]
    return [[(red, 0, 31 - red) for red in row] for row in reds]


def test_the_stripes_move_until_the_button_is_pressed():
    lamp = Lamp()
    sim = FastSimulator(lamp)
    sim.add_clock(1 / 48e6)
    panel = Panel.attach(sim, lamp.dout, Matrix(width=16, height=16, serpentine=True, chains=2))

    async def bench(ctx):
        for frame in range(12):
            await panel.next_frame(ctx)
            panel.assert_picture(stripes(frame))
        ctx.set(lamp.mode, 1)  # it is read as the next frame ends
        await panel.until_frames(ctx, 14)  # counted from the start
        panel.assert_picture(PICTURE)

    sim.add_testbench(bench)
    sim.run()
    panel.assert_timing()
    panel.save_frames("out/lamp.gif")
