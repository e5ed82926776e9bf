"""Proofs that a display's pictures are whole, and planted faults that show that they can fail."""

import pytest

from support.display_proof import COVERS, DisplayProof

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Chains of .* refresh")]
CANVAS, PLACERS, TOP = "display/canvas.py", "display/placers.py", "ws_display.py"
EVERYTHING = {"dither": True, "max_current": "5A"}
FAULTS = {
    "shows a short picture": (PLACERS, "last & at_end & ~too_long", "last & ~too_long"),
    "shows a picture of twice the length": (PLACERS, "last & at_end & ~too_long", "last & at_end"),
    "is shifted by a short picture": (PLACERS, "m.If(last | at_end)", "m.If(at_end)"),
    "writes where the copy reads": (CANVAS, "m.Elif(copying if", "m.Elif(self.copy if"),
    "copies in mid-readout": (TOP, "moves(pixels) & pixels.p.last", "moves(pixels)"),
    "copies an unfinished picture": (
        TOP,
        "eq(scheduler.start & canvas.waiting)",
        "eq(scheduler.start)",
    ),
    "takes points during the copy": (TOP, "in_order=not addressed", "in_order=True"),
    "draws points that are outside": (PLACERS, "write.eq(~is_outside)", "write.eq(1)"),
}


@pytest.mark.parametrize("addressed", [False, True], ids=["ordered", "addressed"])
@pytest.mark.parametrize(
    ("width", "height", "options"),
    [(1, 1, {}), (3, 2, EVERYTHING), (32, 32, {}), (45, 7, EVERYTHING)],
)
def test_induction(width, height, options, addressed, tmp_path):
    proof = DisplayProof(width=width, height=height, addressed=addressed, **options)
    verdict, log = proof.check(tmp_path, "prove", 2)
    assert verdict == "PASS", log
    assert "successful proof by k-induction" in log


@pytest.mark.parametrize("addressed", [False, True], ids=["ordered", "addressed"])
def test_covers(addressed, tmp_path):
    proof = DisplayProof(width=2, height=1, addressed=addressed, invariants=False, **EVERYTHING)
    proof.add_covers()
    verdict, log = proof.check(tmp_path, "cover", 32)
    assert verdict == "PASS", log
    assert log.count("Reached cover statement") == COVERS


@pytest.mark.parametrize("fault", [None, *FAULTS])
def test_the_properties_catch_a_display_that(fault, planted, tmp_path):
    """Without the invariants, so that only a promise can fail."""
    package = planted(FAULTS.get(fault)).__name__
    addressed = "points" in str(fault)
    size = {"width": 3, "height": 2} if "outside" in str(fault) else {"width": 2, "height": 1}
    proof = DisplayProof(package, addressed=addressed, dither=True, invariants=False, **size)
    verdict, log = proof.check(tmp_path, "bmc", 20)
    assert verdict == ("FAIL" if fault else "PASS"), log
