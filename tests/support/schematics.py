"""FPGA pins, from the boards' schematics."""

# The iCEBreaker's header pins 1 2 3 4 7 8 9 10 of PMOD1A, PMOD1B and PMOD2.
PMODS = "4 2 47 45 3 48 46 44  43 38 34 31 42 36 32 28  27 25 21 19 26 23 20 18".split()
ICEBREAKER = {
    "package": "sg48",
    "rx": 6,
    "tx": 9,
    "high": [10],
    "headers": PMODS,
}  # 10 is the button
ICESTICK = {"package": "tq144", "rx": 9, "high": [], "headers": "78 79 80 81 87 88 90 91".split()}
