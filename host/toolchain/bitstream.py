"""From a configuration to a bitstream."""

import shutil
from collections.abc import Callable
from pathlib import Path

from pixelwire.sim.writing import replacing, scratch_folder

from ..config.settings import Config
from .board_top import BoardTop
from .place import Routed, route


def prepare(config: Config, folder: Path) -> list[str]:
    """Synthesizes into `folder`, and returns the arguments that `route` needs."""
    fpga = config.board.fpga
    plan = config.board.platform().prepare(BoardTop(config), name="top")
    for name in ("top.il", fpga.constraints):
        (folder / name).write_text(plan.files[name], encoding="utf-8")
    fpga.synthesize(folder, "top.il", "top", *fpga.controller_options(fanout=config.design.fanout))
    return fpga.board_arguments(folder)


def build(
    config: Config, out: Path, *, seed: int = 1, step: Callable[[str], None] = lambda text: None
) -> Routed:
    """Leaves the tools' logs in `out`, and the bitstream too if timing is met."""
    fpga = config.board.fpga
    with scratch_folder() as folder:
        try:
            step("[1/3] Synthesizing")
            arguments = prepare(config, folder)
            step("[2/3] Placing and routing")
            routed = route(fpga, folder, *arguments, seed=seed)
        finally:
            for log in folder.glob("*.log"):
                shutil.copyfile(log, out / log.name)
        if routed.timing_met:
            step("[3/3] Packing the bitstream")
            fpga.pack(folder)
            with replacing(out / fpga.bitstream) as target:
                shutil.copyfile(folder / fpga.bitstream, target)
    return routed
