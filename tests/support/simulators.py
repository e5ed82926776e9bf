import pytest
from amaranth.sim import Simulator

from pixelwire.sim import FastSimulator


def compiled(design):
    """A `FastSimulator` that cannot fall back on Amaranth's engine."""
    return FastSimulator(design, engine="compiled")


on_both = pytest.mark.parametrize("simulator", [Simulator, compiled], ids=["amaranth", "compiled"])
