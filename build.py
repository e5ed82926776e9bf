"""`python build.py ARGS` is `pixelwire build ARGS`."""

import sys

try:
    from pixelwire.host.cli import main
except ModuleNotFoundError as error:
    sys.exit(f"{error}. Run `make`, or `pip install -e .` in this folder first.")
except KeyboardInterrupt:
    sys.exit(130)

if __name__ == "__main__":
    sys.exit(main(["build", *sys.argv[1:]]))
