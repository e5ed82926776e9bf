import pytest
from amaranth.sim import Simulator

from pixelwire.sim import FastSimulator
from pixelwire.sim.fast.compiler import find_compiler


def need_compiler():
    if not find_compiler():
        pytest.skip("this needs a C++ compiler; `pip install ziglang` gives one")


def compiled(design):
    """A `FastSimulator` that cannot fall back on Amaranth's engine."""
    need_compiler()
    return FastSimulator(design, engine="compiled")


on_both = pytest.mark.parametrize("simulator", [Simulator, compiled], ids=["amaranth", "compiled"])
