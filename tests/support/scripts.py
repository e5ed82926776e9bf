"""Stand-ins for programs."""

from .posix import need_posix

# How openFPGALoader ends a good write, for each family.
_READ_BACK = "Writing: 100.00%\nDone\nVerifying write (May take time)\nReading: 100.00%\nDone\n"
LOADER_SUCCESS = {
    "ice40": f"{_READ_BACK}Wait for CDONE DONE",
    "ecp5": f"{_READ_BACK}Refresh: DONE",
    "gowin": "Write FLASH DONE\nwriting verification not supported\nCRC check: Success",
}


def tool(folder, name, script):
    need_posix()
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)
