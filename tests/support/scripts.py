"""Stand-ins for programs."""

from .posix import need_posix


def tool(folder, name, script):
    need_posix()
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)
