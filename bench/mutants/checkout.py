"""A scratch copy of the checkout, in which the tests run on mutated source."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from importlib.util import cache_from_source
from pathlib import Path

# A mutant can loop for ever, or fill the memory.
_LONGEST_TEST = 90  # seconds
_MOST_MEMORY = 8 << 20  # kB


class Checkout:
    """Copies the files that git knows of, or would add, from `source` to a folder in `scratch`."""

    def __init__(self, source: Path, scratch: Path) -> None:
        self.scratch = scratch
        # With this name, and its parent on Python's path, the copy hides the installed package.
        self.root = scratch / "pixelwire"
        listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
        for name in subprocess.check_output(listing, cwd=source, text=True).split("\0"):
            if (source / name).is_file():
                (self.root / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(source / name, self.root / name)
        (scratch / "shared").symlink_to(source.parent / "shared")  # where tests find recordings

    def read(self, path: str) -> str:
        return (self.root / path).read_text()

    @contextlib.contextmanager
    def changed(self, path: str, text: str) -> Iterator[None]:
        original = self.read(path)
        self._write(path, text)
        try:
            yield
        finally:
            self._write(path, original)

    def _write(self, path: str, text: str) -> None:
        (self.root / path).write_text(text)
        # Python would trust the old .pyc, if the file changed within a second and kept its size.
        Path(cache_from_source(str(self.root / path))).unlink(missing_ok=True)

    def _pytest(self, *args: str) -> tuple[int, str]:
        """Its exit code, and all that it printed."""
        scratch, log = self.scratch, self.scratch / "pytest.log"
        limited = ["sh", "-c", f'ulimit -d {_MOST_MEMORY}; exec "$@"', "sh"]
        options = [f"--basetemp={scratch / 'tmp'}", "-o", "faulthandler_exit_on_timeout=true"]
        options += ["-o", f"faulthandler_timeout={_LONGEST_TEST}"]
        environment = {"PYTHONPATH": str(scratch)}
        with log.open("w") as output:
            process = subprocess.Popen(
                [*limited, sys.executable, "-m", "pytest", *options, *args],
                cwd=self.root,
                env=os.environ | environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
            try:
                process.wait()
            finally:  # a test that failed may have left a program running
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        return process.returncode, log.read_text(errors="replace")

    def time_all_tests(self) -> dict[str, float]:
        """Runs the quick tests, and returns the seconds that each took. Exits if any fails."""
        code, log = self._pytest("-n", "auto", "--durations=0", "--durations-min=0")
        if code:
            raise SystemExit(f"{log[-3000:]}\nThe tests fail with no mutant; mend that first.")
        seconds: dict[str, float] = defaultdict(float)
        for taken, test in re.findall(r"(?m)^([\d.]+)s (?:setup|call) +(.+)$", log):
            seconds[test] += float(taken)
        return seconds

    def first_failure(self, tests: list[str]) -> str | None:
        """Runs `tests` in order. Names the first that fails, or returns None if all pass."""
        listing = self.scratch / "tests.txt"
        listing.write_text("\n".join(tests))
        code, log = self._pytest("-x", "-q", "--tb=line", f"@{listing}")
        if code == 0:
            return None
        if failed := re.search(r"(?m)^(?:FAILED|ERROR) (\S+)", log):
            return failed[1]
        return "a test that hung" if "Timeout (" in log else f"a crash: {log.strip()[-200:]!r}"
