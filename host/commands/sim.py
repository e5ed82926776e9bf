"""Run the board's design against LED models."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pixelwire.gateware.common.sn74ahct595 import OUTPUTS
from pixelwire.gateware.controller.design import Design
from pixelwire.gateware.serializer.fanned import DUTY_CYCLES
from pixelwire.gateware.units import InputError, whole
from pixelwire.sim.board.bench import Bench, Latch
from pixelwire.sim.board.dump import write_vcd
from pixelwire.sim.board.harness import ACTIVITY, ERROR, LATCH
from pixelwire.sim.checking.checker import judge
from pixelwire.sim.checking.pulses import Pulses
from pixelwire.sim.drawing.strips import draw_matrices, draw_strips
from pixelwire.sim.report import Measured, Report, timings_table
from pixelwire.sim.waveform import Waveform
from pixelwire.utilities.reading import read_bytes
from pixelwire.utilities.wording import counted
from pixelwire.utilities.writing import make_folder, replacing

from .common import (
    Progress,
    Result,
    add_design,
    add_engine,
    baud_rate,
    load_design,
    namesakes_met,
    timings_json,
)
from .matrix import add_matrix, matrix_view

_FEW_CHAINS = 24  # past this, the text and the picture show less of each
_DEFAULT_BAUD = 2_000_000
_PATTERN_FRAMES = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--serial", type=Path, metavar="FILE", help="bytes to play into the RX pin")
    source.add_argument("--frames", type=int, metavar="N", help="of the test pattern (default: 3)")
    parser.add_argument(
        "--baud", type=baud_rate, metavar="N", help="default: the design's, or 2000000"
    )
    parser.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="default: out")
    add_engine(parser)
    add_matrix(parser, "draw the LEDs as a picture, and not chain by chain")


def _merged(reports: Sequence[Report]) -> dict[str, Measured]:
    merged: dict[str, Measured] = {}
    for report in reports:
        for kind, new in report.timings.items():
            old = merged.get(kind, replace(new, count=0))
            verdict = new.verdict if old.verdict == "pass" else old.verdict
            ends = min(old.min, new.min), max(old.max, new.max)
            merged[kind] = Measured(old.count + new.count, *ends, new.limit, verdict)
    return merged


def _timings_by_chip(reports: Sequence[Report]) -> dict[str, dict[str, Measured]]:
    names = dict.fromkeys(report.chip.name for report in reports)
    return {name: _merged([each for each in reports if each.chip.name == name]) for name in names}


def _limits(design: Design) -> tuple[float, int]:
    """The seconds that a file may last, and the most frames of the pattern."""
    # Fan-out's pins change in nearly every cycle of a frame, and every change is kept.
    if design.fanout:
        return (0.5, 10) if design.dither else (3, 60)
    return 30, 300


def _named(bench: Bench, chains: list[Waveform]) -> dict[str, Waveform]:
    """By their names in the VCD: each chain's input, and then any fan-out's pins."""
    wires = {f"dout{n}": wire for n, wire in enumerate(chains)}
    if bench.design.fanout:
        wires |= {"shift_clock": bench.shift_clock(), "latch": bench.waveform(LATCH)}
        wires |= {f"data{n}": bench.waveform(n) for n in range(bench.design.pins)}
    return wires


def _last_colours(latch: Latch) -> list[str]:
    lines = []
    for n, colours in enumerate(latch.chains):
        shown = colours[:8].tobytes().hex(" ", colours.shape[1])
        lines.append(f"chain {n:<2} ends showing {shown}{' ...' * (len(colours) > 8)}")
    if len(lines) > _FEW_CHAINS:
        lines[8:-8] = [f"... {len(lines) - 16} more chains are in the picture, and in --json"]
    return lines


def run(args: argparse.Namespace) -> Result:
    config = load_design(args)
    d, data = config.design, None
    baud = args.baud or d.baud or _DEFAULT_BAUD
    seconds, most_frames = _limits(d)
    if args.serial:
        data = read_bytes(args.serial, int(seconds * baud / 10), f"{seconds} s at this baud")
        if not data:
            raise InputError(f"{args.serial} is empty; record the sender's bytes into it")
    elif args.baud:
        raise InputError("--baud is the rate of a --serial file; give one, or drop the flag")
    frames = whole(
        _PATTERN_FRAMES if args.frames is None else args.frames, "--frames", 1, most_frames
    )
    view = matrix_view(args, config)
    out = make_folder(args.out)

    bench, progress = Bench(d, description=config.description(), engine=args.engine), Progress()
    bench.progress = lambda: progress(f"Simulated {bench.seconds * 1000:.1f} ms")
    bench.run_pattern(1 if data else frames)
    if data:
        bench.serial(data, baud)
        bench.settle()

    wires = list(bench.wires())
    latches = bench.latches(wires)
    reports = [judge(Pulses(wires[n], d.chips[n]), c.order) for n, c in enumerate(d.chains)]
    register_faults = [
        f"register {n}, with a duty cycle of {float(duty):.0%}: {fault}"
        for duty in DUTY_CYCLES
        for n, register in enumerate(bench.registers(float(duty)))
        for fault in register.violations()
    ]
    violations = sum(len(report.violations) for report in reports) + len(register_faults)
    timings = _timings_by_chip(reports)
    last = list(enumerate(latches))[-1 if len(d.chains) > _FEW_CHAINS else -3 :]
    titled = [(f"frame {n}, at {latch.time * 1000:.2f} ms", latch.chains) for n, latch in last]
    picture, vcd = out / "sim.png", out / "sim.vcd"
    if view:
        image = draw_matrices([(title, view(chains)) for title, chains in titled])
    else:
        labels = [f"{n:>2}  {label}" for n, label in enumerate(config.labels)]
        image = draw_strips(titled, labels, group=len(OUTPUTS) if d.fanout else None)
    with replacing(picture) as target:
        image.save(target, "PNG")
    with replacing(vcd) as target, target.open("wb") as file:
        write_vcd(file, _named(bench, wires))

    lines = [
        f"{counted(len(d.chains), 'chain')} of {d.chip_names} latched "
        f"{counted(len(latches), 'frame')} in {bench.seconds * 1000:.1f} ms, "
        f"with {counted(violations, 'violation')}.",
        *namesakes_met(d),
        *(
            f"Against the sheet of {name}:\n" * (len(timings) > 1) + timings_table(own)
            for name, own in timings.items()
        ),
        *(f"chain {n}: {v}" for n, report in enumerate(reports) for v in report.violations[:3]),
        *register_faults,
    ]
    if d.fanout and not register_faults:
        lines.append(f"The pins of {counted(d.pins, 'shift register')} meet SN74AHCT595's sheet.")
    if data and bench.lit(ERROR):
        lines.append("The board's error LED lit: bytes were damaged, or a frame was rejected.")
    if data and not bench.lit(ACTIVITY):
        lines.append("No good frame arrived, so this is the test pattern. Check the file and baud.")
    lines += _last_colours(latches[-1])
    lines.append(f"Wrote {picture} and {vcd}")
    result = {
        "violations": violations,
        "timings": timings_json(timings[d.chips[0].name]),
        "timings_by_chip": {name: timings_json(own) for name, own in timings.items()},
        "frames": [[colours.tobytes().hex() for colours in latch.chains] for latch in latches],
        "times": [latch.time for latch in latches],
        "picture": str(picture),
        "vcd": str(vcd),
    }
    return Result(result, "\n".join(lines), failed=violations > 0)
