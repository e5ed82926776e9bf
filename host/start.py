"""Starts the `pixelwire` program.

The slow imports are inside the `try`, so that an early Ctrl-C prints no traceback.
"""


def main() -> int:
    try:
        from . import cli

        return cli.main()
    except KeyboardInterrupt:
        return 130
