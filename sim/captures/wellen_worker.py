"""Reads a dump with pywellen, on behalf of wellen.py. It imports little, so that it starts fast.

Each message is a line of JSON. The worker first sends the time unit and the signals. It then
receives the numbers of the wanted signals, and sends their changes in pieces. A piece is the
message [signal, count], followed by the times and the digits as raw bytes. The last message is [the
latest time].
"""

import json
import sys
from array import array
from contextlib import suppress
from typing import Any

_PIECE = 1 << 20  # digits
_MOST_MEMORY = 8 << 30  # a damaged length field must not use up all the memory


def _send(*message: object, data: bytes = b"") -> None:
    sys.stdout.buffer.write(json.dumps(message).encode() + b"\n" + data)
    sys.stdout.flush()


def _digits(value: Any, width: int) -> str:
    return (f"{value:b}" if isinstance(value, int) else value)[-width:].rjust(width, "0")


def main(path: str) -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource  # Unix only

        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
    import pywellen

    dump = pywellen.Waveform(path)
    by_signal: dict[str, list[Any]] = {}
    for variable in dump.all_vars():
        if variable.bitwidth and not variable.is_real and not variable.is_string:
            by_signal.setdefault(str(variable.signal_id), []).append(variable)
    signals = list(by_signal.values())
    unit = dump.timescale.factor * 10 ** (dump.timescale.unit.to_exponent() + 15)
    _send(int(unit), [(each[0].bitwidth, [v.full_name for v in each]) for each in signals])

    for n in json.loads(sys.stdin.readline()):
        width, changes = signals[n][0].bitwidth, signals[n][0].signal
        rows = _PIECE // max(width, 8)
        for at in range(0, len(changes), rows):
            piece = changes[at : min(at + rows, len(changes))]
            digits = "".join([_digits(value, width) for _, value in piece]).encode("ascii")
            _send(n, len(piece), data=array("q", [time for time, _ in piece]).tobytes() + digits)

    # A GHW does not say when it ends. All its signals are loaded anyway, so use the last change.
    loaded = (each[0].signal for each in signals if str(dump.file_format) == "GHW")
    _send(max((changes[len(changes) - 1][0] for changes in loaded if len(changes)), default=0))


if __name__ == "__main__":
    main(sys.argv[1])
