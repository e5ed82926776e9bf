"""Runs cocotb tests in Icarus."""

import pytest


def run_cocotb(bench, test, source, **environment):
    """`bench` is a Python file. The Verilog file `source` has the name of its top module."""
    from cocotb_tools.runner import get_results, get_runner

    runner = get_runner("icarus")
    runner.build(sources=[source], hdl_toplevel=source.stem, timescale=("1ns", "1ps"))
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(bench.parent)
        results = runner.test(
            hdl_toplevel=source.stem, test_module=bench.stem, testcase=test, extra_env=environment
        )
    assert get_results(results) == (1, 0)
