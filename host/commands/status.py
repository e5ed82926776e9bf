"""Print a board's counters and the configuration it was built with."""

import argparse

from pixelwire.utilities.wording import table

from ..controller import Controller
from .common import Result, add_link, chains_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser, spi=False)


def run(args: argparse.Namespace) -> Result:
    with Controller(args.port, baud=args.baud) as board:
        status = board.status()
    config = status["config"]
    rows = [(f"frames {name}", count) for name, count in status.items() if name != "config"]
    hidden = ["chains", "fanout", "supplies_ma"]
    if "supplies_ma" in config and not config["max_current_ma"]:
        hidden.append("max_current_ma")  # "off" would read as if there were no limit
    rows += [
        (key, "off" if value in (None, False) else value)
        for key, value in config.items()
        if key not in hidden
    ]
    rows += [(f"supply {name}", f"{ma:g} mA") for name, ma in config.get("supplies_ma", {}).items()]
    return Result(status, f"{table(rows)}\n\n{chains_table(config)}")
