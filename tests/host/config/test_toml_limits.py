"""Files that are too deep or too large. Each must get one short line, and no traceback."""

import subprocess
import sys
import tomllib

import pytest

from pixelwire.gateware import InputError
from pixelwire.host.config.settings import from_settings, load
from pixelwire.host.config.toml_file import read_toml
from support.posix import need_posix

CHIP = {"t0h": {"max": 400}, "t1h": {"min": 700}, "reset": "200us"}
# For each limit: a line whose size is n, the largest n that is allowed, and the refusal.
LIMITS = {
    "key": (lambda n: "format" + ".a" * (n - 1) + " = 1.5", 10, "over 10 parts"),
    "quoted key": (lambda n: " . ".join(["'#'"] * n) + " = 1", 10, "over 10 parts"),
    "inline key": (lambda n: "format = {a" + '."="' * (n - 1) + " = 1}", 10, "over 10 parts"),
    "table": (lambda n: "[format" + ".a" * (n - 1) + "]", 10, "over 10 parts"),
    "list of tables": (lambda n: "[[format" + ".a" * (n - 1) + "]]", 10, "over 10 parts"),
    "list": (lambda n: "format = " + "[" * n + "]" * n, 10, "over 10 deep"),
    "list with text": (lambda n: "format = " + '["]",' * n + "]" * n, 10, "over 10 deep"),
    "inline table": (lambda n: "format = " + "{a=" * n + "1" + "}" * n, 10, "over 10 deep"),
    "decimal": (lambda n: "format = " + "9" * n, 100, "at most 100"),
    "hex": (lambda n: "format = 0x" + "f" * (n - 2), 100, "at most 100"),
    "octal": (lambda n: "format = 0o" + "7" * (n - 2), 100, "at most 100"),
    "binary": (lambda n: "format = 0b" + "1" * (n - 2), 100, "at most 100"),
    "text": (lambda n: "part = '" + "x" * (n - 2) + "'", 10_000, "at most 10,000"),
    "lines of text": (lambda n: 'part = """' + "\n" * (n - 6) + '"""', 10_000, "at most 10,000"),
    "values": (lambda n: "format = [" + "1," * (n - 2) + "]", 50_000, "over 50,000 keys"),
}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.toml").write_text(text)
        return read_toml(tmp_path / "a.toml")

    return read


@pytest.mark.parametrize("kind", LIMITS)
def test_a_file_at_a_limit_is_read_and_one_over_it_is_refused(kind, read):
    line, most, refusal = LIMITS[kind]
    assert read(line(most)) == tomllib.loads(line(most))
    with pytest.raises(InputError, match=rf"a\.toml, line 3: .*{refusal}"):
        read(f"# a comment\n\n{line(most + 1)}")


@pytest.mark.parametrize("command", ["build", "boards", "timing --chip"])
@pytest.mark.parametrize("kind", ["key", "table", "list", "inline table", "hex", "text"])
def test_each_kind_of_file_gets_one_short_line(command, kind, cli, tmp_path):
    line, most, refusal = LIMITS[kind]
    (tmp_path / "a.toml").write_text(line(50 * most if most > 10 else 2000))
    done = cli(*command.split(), "a.toml")
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert refusal in done.err
    assert len(done.err) < 120


@pytest.mark.slow
def test_a_very_deep_key_takes_little_memory(tmp_path):
    need_posix()
    (tmp_path / "a.toml").write_text(LIMITS["key"][0](200_000))
    code = """
import pathlib, resource
from pixelwire.host.config.toml_file import read_toml
resource.setrlimit(resource.RLIMIT_DATA, (300 << 20, 300 << 20))
read_toml(pathlib.Path("a.toml"))
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert b"InputError: a.toml, line 1: a key has over 10 parts" in done.stderr


@pytest.mark.parametrize(
    "form",
    ["a = 1 # %s", "a = '%s'", r'a = "\"%s\\"', 'a = """\n""%s\\\n""""', "a = '''\n''%s\n'''''"],
)
def test_comments_and_texts_may_hold_anything_and_hide_nothing(form, read):
    line = form % ("[{a." * 20 + "#" + "9" * 200)
    assert read(line) == tomllib.loads(line)
    start = "a = [" + line.removeprefix("a = ") + "\n" * ("1 #" in line)
    with pytest.raises(InputError, match="over 10 deep"):
        read(start + "," + "[" * 10 + "]" * 11)


def test_the_points_of_several_numbers_are_no_dotted_key(read):
    assert read("a = [" + "0.5, " * 20 + "]") == {"a": [0.5] * 20}


def test_a_missing_bracket_is_reported_and_not_the_depth_that_it_leads_to(read):
    with pytest.raises(InputError, match=r"not valid TOML: .*line 1.*'\[\[chain\]'"):
        read("[[chain]\nleds = 1\n" * 20)


def test_the_largest_real_configuration_is_within_the_limits(tmp_path):
    chain = """
[[chain]]
leds = 8
order = "GRB"
reverse = true
skip = 1
idle_current = "0.5mA"
[chain.chip]
name = "mine"
t0h = { min = 220, typ = 300, max = 380, open_min = false, open_max = false }
t1h = { min = 580, typ = 750, max = 1000, open_min = false, open_max = false }
t0l = { min = 580, typ = 900, max = 1000, open_min = false, open_max = false }
t1l = { min = 220, typ = 500, max = 1000, open_min = false, open_max = false }
reset = { min = "280us" }
vih = ["70%", "2.7V"]
"""
    (tmp_path / "a.toml").write_text("fanout = true\n" + chain * 160)
    assert load(tmp_path / "a.toml").design.total_leds == 8 * 160


@pytest.mark.parametrize(
    ("key", "chip"),
    [
        ("chip", lambda n: ["universal"] * n),
        ("vih", lambda n: CHIP | {"vih": ["3V"] * n}),
        ("vil", lambda n: CHIP | {"vil": ["1V"] * n}),
    ],
)
def test_a_chip_s_lists_have_at_most_50_entries(key, chip):
    from_settings({"chain": [{"leds": 1, "chip": chip(50)}]})
    with pytest.raises(InputError, match=f"{key} lists 51 values; use at most 50"):
        from_settings({"chain": [{"leds": 1, "chip": chip(51)}]})
