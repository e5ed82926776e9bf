import pytest
from amaranth.sim import Simulator

from pixelwire.sim import FastSimulator


def compiled(design):
    """A `FastSimulator` that cannot fall back on Amaranth's engine."""
    return FastSimulator(design, engine="compiled")


# The gateware's tests use this. `make test-both` replaces it, to run them on both simulators.
either_simulator = compiled

on_both = pytest.mark.parametrize("simulator", [Simulator, compiled], ids=["amaranth", "compiled"])
