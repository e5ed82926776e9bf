"""The program's entry. It imports nothing slow before Ctrl-C can be caught."""


def main() -> int:
    try:
        from . import cli

        return cli.main()
    except KeyboardInterrupt:
        return 130
