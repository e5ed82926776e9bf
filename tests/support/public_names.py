"""Prints, as JSON, the names that a user's program may rely on.

`imports` has each public name with the modules that it can be imported from. `members` has the
classes' attributes, the arguments of functions and methods, and the keys of public dictionaries.
It runs as a script, on this tree or on a release's, so it imports nothing else from the tests.
If it is given names as arguments, it lists only those, so a new class needs no example here until
it has been released.
"""

import inspect
import json
import os
import sys
import warnings
from pathlib import Path

from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator

from pixelwire import gateware, host, sim
from pixelwire.host import boards

SPECIAL_METHODS = {f"__{name}__" for name in "call enter eq exit getitem hash iter len str".split()}


def public_objects():
    """Yields the package, the name and the value of everything that is public."""
    # Until 1.3, `boards` had no __all__, but the manual offered these two.
    packages = {package: package.__all__ for package in (gateware, sim, host)}
    for package, names in (packages | {boards: ["BOARDS", "Board"]}).items():
        for name in names:
            yield package.__name__, name, getattr(package, name)


def example(name, cls):
    """Returns an instance of a public class, as many attributes are set only by `__init__`."""
    idle = sim.Waveform.from_edges([], end=1000)
    makers = {
        "Board": lambda: boards.BOARDS["icebreaker"],
        "Built": lambda: cls(Path(), 0, 0, None),
        "Chip": lambda: gateware.CHIPS["universal"],
        "Controller": lambda: cls(os.ttyname(os.openpty()[1]), leds=1),
        "CurrentLimit": lambda: cls(budget=100, leds=1),
        "CurrentMeter": lambda: cls(leds=1),
        "FastSimulator": lambda: cls(Module(), engine="python"),
        "Matrix": lambda: cls(width=2, height=2),
        "MatrixScanner": lambda: cls(
            gateware.Matrix(width=2, height=2), gateware.WsTx(clock="12MHz")
        ),
        "Panel": lambda: cls(gateware.Matrix(width=2, height=2), [sim.Strip(idle, leds=4)]),
        "Recorder": lambda: cls(Simulator(Module()), Signal()),
        "Report": lambda: sim.check(idle),
        "ShiftRegister": lambda: cls(data=idle, clock=idle, latch=idle),
        "Strip": lambda: cls(idle, leds=1),
        "Timing": lambda: gateware.solve(chip="universal", clock="12MHz"),
        "Violation": lambda: cls("t0h", 0, 0, 0, 0, 0, gateware.Limit(), "universal"),
        "Waveform": lambda: idle,
        "WsAxiLite": lambda: cls(clock="12MHz", leds=1),
        "WsDisplay": lambda: cls(gateware.Matrix(width=2, height=2), clock="12MHz"),
        "WsFanOut": lambda: cls(clock="48MHz"),
        "WsRx": lambda: cls(clock="48MHz"),
        "WsRxChain": lambda: cls(clock="48MHz", leds=1),
        "WsRxModel": lambda: cls(clock="48MHz"),
        "WsTx": lambda: cls(clock="12MHz"),
        "WsWishbone": lambda: cls(clock="12MHz", leds=1),
    }
    return makers.get(name, cls)()


def arguments(label, function):
    """Yields each way to pass an argument: by its name, and by its position."""
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            yield f"{label}({each.name}=)"
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.POSITIONAL_ONLY):
            yield f"{label}({each.name} at {position})"


def members(name, cls):
    if issubclass(cls, Exception):
        yield from (f"{name} is a {base.__name__}" for base in cls.__mro__)
        return
    yield from arguments(name, cls)
    instance = example(name, cls)
    for attribute in dir(instance):
        label, member = f"{name}.{attribute}", getattr(cls, attribute, None)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        if not attribute.startswith("_"):
            yield label
            if is_method:
                yield from arguments(label, getattr(instance, attribute))
        elif is_method and attribute in SPECIAL_METHODS:
            yield label


def public_names(wanted):
    imports, names = [], []
    for package, name, value in public_objects():
        if wanted and name not in wanted:
            continue
        imports += [(package, name), (getattr(value, "__module__", package), name)]
        if inspect.isclass(value):
            names += members(name, value)
        elif inspect.isfunction(value):
            names += arguments(name, value)
        else:
            names += [f"{name}[{key!r}]" for key in value]
    return {"source": gateware.__file__, "imports": imports, "members": names}


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the examples are never elaborated or simulated
    print(json.dumps(public_names(sys.argv[1:])))
