import os

import pytest


def need_posix():
    if os.name != "posix":
        pytest.skip("this needs a pseudo-terminal, sh or a device file")
