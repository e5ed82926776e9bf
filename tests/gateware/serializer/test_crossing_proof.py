"""The clock crossing, proved with unrelated clocks."""

import importlib

import pytest
from amaranth.lib import data, stream

from pixelwire import gateware
from support.crossing_proof import RECOVERY, CrossingProof

pytestmark = pytest.mark.slow
# What it carries makes no difference to a search, but for the time that it takes.
NARROW = stream.Signature(data.StructLayout({"data": 1}))
FAULTS = {
    "pointers that are not Gray": ("return count ^ count[1:]", "return count"),
    "a pointer that is reset": ("reset_less=True, name=name)", "name=name)"),
    "a handshake that is reset": ('reset_less=True, name="answer"', 'name="answer"'),
    "ready during the handshake": (
        "stream_was_reset | request | answer",
        "stream_was_reset | request",
    ),
    "a mark taken too soon": ("with m.If(marking):", "with m.If(was_reset):"),
    "stale pixels on offer": (" & ~marking & ~dropping", " & ~dropping"),
    "a clear inside a pulse": (" & self.may_clear", ""),
}


def crossing(package, signature):
    module = importlib.import_module(f"{package.__name__}.serializer.crossing")
    return module.Crossing(signature, domain="stream")


@pytest.mark.parametrize("colours", [3, 4])
def test_induction(colours, tmp_path):
    proof = CrossingProof(crossing(gateware, gateware.pixel_stream(colours)))
    verdict, log = proof.check(tmp_path, "prove", 2)
    assert verdict == "PASS", log
    assert "successful proof by k-induction" in log


def test_it_always_recovers(tmp_path):
    proof = CrossingProof(crossing(gateware, NARROW))
    proof.add_recovery()
    verdict, log = proof.check(tmp_path, "prove", RECOVERY + 1)
    assert verdict == "PASS", log


def test_covers(tmp_path):
    proof = CrossingProof(crossing(gateware, NARROW), invariants=False)
    proof.add_covers()
    verdict, log = proof.check(tmp_path, "cover", 40)
    assert verdict == "PASS", log
    assert log.count("Reached cover statement") == 4


@pytest.mark.parametrize("fault", FAULTS)
def test_the_properties_catch(fault, planted, tmp_path):
    mutant = planted(("serializer/crossing.py", *FAULTS[fault]))
    proof = CrossingProof(crossing(mutant, NARROW), invariants=False)
    verdict, log = proof.check(tmp_path, "bmc", 40)
    assert verdict == "FAIL", log
