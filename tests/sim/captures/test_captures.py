import random
import subprocess
import zipfile

import pytest
from PIL import Image

from pixelwire.gateware import InputError
from pixelwire.sim import captures, check, read_capture
from pixelwire.sim.captures import channels, dsview, lines, sigrok
from support.cases import first_quick
from support.exports import ANALOG, FRAMES, LAYOUTS, samples, saved, sigrok_sr

RING = "captures/ws2812b_neopixel24_24mhz.sr"


def outcome(path, chip="ws2812b"):
    report = check(read_capture(path), chip)
    return [(frame.data, frame.partial) for frame in report.frames], report.verdict


WHOLE = [(frame, False) for frame in FRAMES], "pass"


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("piece", [None, 701])
def test_every_layout_gives_the_same_frames(layout, piece, file, monkeypatch):
    if piece:
        monkeypatch.setattr(lines, "_PIECE", piece)
        monkeypatch.setattr(sigrok, "_PIECE", 101)
        monkeypatch.setattr(dsview, "_PIECE", 101)
    path = file(saved(layout))
    assert outcome(path) == WHOLE
    report = check(read_capture(path), "ws2812b")
    # Noise moves an interpolated edge.
    assert report.timings["t1h"].max == pytest.approx(791.7, abs=10 if layout in ANALOG else 0.1)
    assert (report.levels is not None) == (layout in ANALOG)
    assert layout not in ANALOG or report.levels.high == pytest.approx(3.3, abs=0.1)


RESAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "a title": lambda text: f"My strip, 2026\n\n{text}\n,,\n".encode(),
    "quotes": lambda text: "\n".join(
        '"' + row.replace(",", '","') + '"' for row in text.split("\n")
    ).encode(),
}


@pytest.mark.parametrize("layout", first_quick(8, [n for n in LAYOUTS if n.endswith("csv")]))
@pytest.mark.parametrize("how", RESAVED)
def test_as_people_resave_it(layout, how, file):
    assert outcome(file(RESAVED[how](saved(layout).decode().replace("\r", "")))) == WHOLE


@pytest.mark.parametrize("layout", ["logic2-iso.csv", "dsview.csv", "siglent.csv"])
def test_columns_in_another_order_beside_one_of_notes(layout, file):
    lines = saved(layout).decode().splitlines()
    at = next(n for n, line in enumerate(lines) if line.startswith(("Time", "Second")))
    lines[at:] = [",".join(["note", *line.split(",")[::-1]]) for line in lines[at:]]
    assert outcome(file("\n".join(lines).encode())) == WHOLE


def test_times_in_another_unit(file):
    rows = [row.split(",") for row in saved("logic1.csv").decode().splitlines()[1:]]
    text = "Time [us],D0\n" + "".join(f"{float(t) * 1e6:.4f},{v}\n" for t, v, _ in rows)
    assert outcome(file(text.encode())) == WHOLE


@pytest.mark.parametrize("name", ["dout[2]", "DOUT[2]", "tb.dut.o[2]", "o[2]"])
def test_a_bit_of_a_vector_by_any_of_its_names(name, file):
    assert check(read_capture(file(saved("simulator.vcd")), name)).frames[1].data == FRAMES[1]


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        ("dout", r"several channels match.*dout\[0\]"),
        ("clk", "no channel is named 'clk'"),
        ("dout[0]", "no pulse on"),
    ],
)
def test_a_wrong_channel(channel, message, file):
    with pytest.raises(InputError, match=message):
        read_capture(file(saved("simulator.vcd")), channel)


def test_several_active_channels_are_listed(file, cli):
    line = samples()
    path = file(sigrok_sr(line | line << 4))
    result = cli("check", path)
    assert (result.code, result.out) == (2, "")
    assert "'DIN', 'D4'" in result.err
    assert cli("check", path, "--channel", "4", "--chip", "ws2812b").code == 0


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"\x7fELF\0\0\0\rIHDR", "not a capture"),
        (b"Dear diary,\ntoday\n", "no rows of numbers"),
        (b"1,2\n3,4\n", "no times and no sample rate"),
        (b"name,age\n1,20\n", "--sample-rate"),
        (b"Time [s],A\n0,0\n1,7\n", "no pulse on 'A'"),
        (b"Time [s],A\n0,0\n2,1\n1,0\n", "backwards at row 3"),
        (saved("dsview.csv").replace(b"\n0,0,0", b"\n0,N/A,0"), "line 5 is cut, or lacks"),
        (saved("v2.sr")[:-300], "cut or damaged"),
        (saved("capture.dsl")[:-300], "cut or damaged"),
        *((saved(name)[:-3], "is cut") for name in LAYOUTS if name.endswith("bin")),
        (saved("digital-0.bin") + bytes(8), "bytes past its end"),
        (b"<SALEAE>\2\0\0\0\0\0\0\0", "format 2, type 0, which is not read"),
        (saved("words.csv").replace(b"\n6", b"\nsix", 1), "line 3 is cut"),
        (saved("words.csv").replace(b"\n0.000", b"\n**0.000**", 1), "line 2 is cut"),
        (saved("sigrok.vcd")[:150], "cut before"),
        (saved("sigrok.vcd")[:-8], "cut or damaged"),
        (saved("logic1.csv")[:-5], "line 195 is cut"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_empty_cut_and_foreign_files(data, message, file, cli):
    result = cli("check", file(data), "--json")
    assert result.code == 2
    assert message in result.json["error"]


def test_limits(file, monkeypatch, tmp_path):
    with (tmp_path / "huge").open("wb") as huge:
        huge.truncate((2 << 30) + 1)
    with pytest.raises(InputError, match="limit of 2 GiB"):
        read_capture(tmp_path / "huge")
    bomb = file(saved("v2.sr"))
    with zipfile.ZipFile(bomb, "a") as archive:
        archive.writestr("logic-1-99", b"")
        archive.getinfo("logic-1-99").file_size = 3 << 30
    with pytest.raises(InputError, match="unpacks to over"):
        read_capture(bomb)
    monkeypatch.setattr(channels, "MOST_EDGES", 100)
    for layout in ("v2.sr", "capture.dsl", "digital-0.bin", "digital-1.bin", "simulator.vcd"):
        with pytest.raises(InputError, match="over 100 edges"):
            read_capture(file(saved(layout)))
    monkeypatch.setattr(channels, "MOST_ANALOG_VALUES", 1000)
    for layout in ("rigol.csv", "analog-0.bin", "analog-1.bin"):
        with pytest.raises(InputError, match="limit of 1,000 analog values"):
            read_capture(file(saved(layout)))


def test_long_files_tell_their_progress(file, monkeypatch):
    monkeypatch.setattr(lines, "_PIECE", 701)
    for layout in ("v2.sr", "rigol.csv", "analog-1.bin"):
        done = []
        captures.read_named(file(saved(layout)), None, progress=done.append)
        assert done == sorted(done)
        assert done[0] < done[-1] == 1


def mangled(data, rng, in_place=False):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(data), rng.choice([80, 400, len(data)])) or 1)
        if in_place:  # any change of length is refused, and so tries nothing else
            data[at : at + 2] = rng.choice([rng.randbytes(2), b"\xff\x7f", b"\0\0"])
            continue
        junk = rng.choice(
            [b"", b"\n", b",", b"-", b"9" * 25, b"e999", b"nan", b'"', b" $end ", rng.randbytes(2)]
        )
        data[at : at + rng.choice([0, 1, 1, 7, 10**6])] = junk
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("tries", [8, pytest.param(80, marks=pytest.mark.slow)])
def test_fuzz(layout, tries, file):
    rng, verdicts = random.Random(layout), set()
    clean = saved(layout, samples([b"\xa5\x0f\x33"], reset=3000))
    for _ in range(tries):
        path = file(mangled(clean, rng, layout.endswith(".bin") and rng.random() < 0.9))
        if layout.endswith((".sr", ".dsl")) and rng.random() < 0.7:  # behind the zip's checksums
            with zipfile.ZipFile(file(clean, "clean")) as old, zipfile.ZipFile(path, "w") as new:
                for name in old.namelist():
                    new.writestr(
                        name, mangled(old.read(name), rng) if rng.random() < 0.5 else old.read(name)
                    )
        try:
            verdicts.add(outcome(path)[1])
        except InputError:
            verdicts.add("refused")
    assert "refused" in verdicts
    assert len(verdicts) > 1 or tries == 8  # so few may all be refused


def test_a_plot_never_replaces_a_capture(file, cli):
    first, second = file(saved("v2.sr"), "a.sr"), file(saved("v2.sr"), "b.sr")
    before = first.read_bytes()
    assert cli("check", "--plot", first, second).code == 2
    assert first.read_bytes() == before


def test_the_command(file, cli, tmp_path):
    path = file(saved("v2.sr"))
    failed = cli("check", path, "--chip", "ws2812b-v5", "--plot", "--json")
    assert (failed.code, failed.json["verdict"]) == (1, "fail")
    assert [(f["bits"], f["hex"]) for f in failed.json["frames"]] == [(48, f.hex()) for f in FRAMES]
    colours = {colour for _, colour in Image.open(tmp_path / "out/check.png").getcolors(10**6)}
    assert {(255, 105, 95), (255, 0, 187)} <= colours  # a failed time, and the first LED

    survey = cli("check", path, "--json")
    assert (survey.code, survey.json["chip"]) == (0, "ws2812b")
    assert "T1L is 458 ns, needs 580-1000" in survey.json["chips"]["ws2812b-v5"]["why"]
    coarse = cli("check", file(saved("logic2.csv")), "--chip", "ws2812b", "--sample-rate", "4MHz")
    assert (coarse.code, "Verdict for ws2812b: unknown" in coarse.out) == (0, True)


@pytest.mark.parametrize("chip", [[], ["--chip", "ws2812b"], ["--chip", "sk6812-rgbw"]])
def test_real_captures_decode_to_their_bytes(chip, recordings, cli):
    listings = sorted(recordings.glob("captures/*.wirebytes.txt"))
    assert len(listings) == 7
    for listing in listings:
        stem, channel = listing.name.split(".")[:2]
        result = cli(
            "check", listing.with_name(f"{stem}.sr"), "--channel", channel, *chip, "--json"
        )
        assert [
            f"{f['bits']} {f['hex']}" for f in result.json["frames"]
        ] == listing.read_text().splitlines()


def test_real_captures_get_their_verdicts(recordings):
    ring = read_capture(recordings / RING)
    assert check(ring, "ws2812b").verdict == "pass"
    assert {violation.kind for violation in check(ring, "ws2812b-v5").violations} == {"t1l"}
    assert outcome(recordings / "captures/ws2812b_neopixel24_4mhz_snippet.sr")[1] == "unknown"


@pytest.mark.slow
@pytest.mark.parametrize(
    "layout", ["vcd", "csv", "csv:time=true", "csv:time=true:label=channel", "srzip"]
)
def test_what_sigrok_cli_itself_writes(layout, file, tmp_path):
    command = [
        "sigrok-cli",
        "-i",
        file(saved("v1.sr"), "in.sr"),
        "-O",
        layout,
        "-o",
        tmp_path / "out",
    ]
    subprocess.run(command, check=True)
    assert outcome(tmp_path / "out") == WHOLE


def test_a_file_of_exactly_the_largest_size_is_read(file, monkeypatch):
    data = saved("simulator.vcd")
    monkeypatch.setattr(captures, "LARGEST_FILE", len(data))
    assert check(read_capture(file(data))).frames
    with pytest.raises(InputError, match="over the limit"):
        read_capture(file(data + b"\n"))
