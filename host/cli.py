"""The `pixelwire` program: runs one command, and prints its result or its error."""

import argparse
import errno
import json
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from typing import NoReturn

from pixelwire.gateware.units import InputError
from pixelwire.utilities.terminal import filtered_output, readable
from pixelwire.utilities.tools import ToolError

from .links import LinkError

_COMMANDS = "chips boards timing build sim verilog check setup send bridge status virtual".split()


class _ArgumentParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def _parser(argv: Sequence[str] = ()) -> argparse.ArgumentParser:
    # No abbreviations: a flag added later would break the scripts that used one.
    parser = _ArgumentParser(
        prog="pixelwire", description="Gateware for WS2812 and SK6812 LEDs.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=version("pixelwire"))
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    # Importing every command takes a tenth of a second, so import only the one that is asked for.
    # Help and error messages need them all.
    for name in argv[:1] if argv and argv[0] in _COMMANDS else _COMMANDS:
        module = import_module(f".commands.{name}", __package__)
        about = module.__doc__
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        module.add_arguments(command)
        command.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object"
        )
        command.set_defaults(run=module.run, refuse=command.error)
    return parser


def _run(argv: list[str]) -> int:
    """Runs the command that `argv` names, prints the outcome, and returns the exit code."""
    try:
        args, unknown = _parser(argv).parse_known_args(argv)
        if unknown:  # argparse's own error would point to the main help, not to this command's
            args.refuse(f"unrecognized arguments: {' '.join(unknown)}")
        with filtered_output():
            result = args.run(args)
        if result is not None:
            print(json.dumps(result.data) if args.json else readable(result.text))
        return int(result is not None and result.failed)
    except InputError as error:
        code, message = 2, str(error)
    except (ToolError, LinkError) as error:
        code, message = 1, str(error)
    except BrokenPipeError:
        raise
    except OSError as error:
        fix = "free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "check the path"
        code, message = 2, f"{error.filename or 'a file'}: {error.strerror or error}; {fix}"
    if code == 2:  # these messages have one line, so a line break in one is part of a file's name
        message = message.replace("\n", r"\n")
    message = readable(message)
    print(f"pixelwire: {message}", file=sys.stderr)
    if "--json" in argv:
        print(json.dumps({"error": message}))
    return code


def main(argv: Sequence[str] | None = None) -> int:
    """Runs `pixelwire`, and returns its exit code.

    The code is 0 for success, 1 for a failed check, build or link, and 2 for unusable input.
    """
    if argv is None:
        # Treat these signals like Ctrl-C, so that the command cleans up before it stops.
        for name in ("SIGTERM", "SIGHUP"):
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
                signal.signal(getattr(signal, name), signal.default_int_handler)
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        code = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has gone, as in `pixelwire chips | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
