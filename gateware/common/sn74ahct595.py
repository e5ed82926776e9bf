"""Figures for the fan-out's shift register, TI's SN74AHCT595, from its datasheet SCLS374N.

Times are in nanoseconds, for 4.5 to 5.5 V, -40 to 125 C and a load of 50 pF.
"""

from fractions import Fraction

# Of eight bits that are shifted in, the first ends up at QH, and the last at QA.
OUTPUTS = tuple(f"Q{letter}" for letter in "ABCDEFGH")

SHORTEST_PERIOD = Fraction(1000, 85)  # of the shift clock
SHORTEST_PULSE = Fraction("5.5")  # high or low, of the shift clock and of the latch
SETUP, HOLD = Fraction(3), Fraction(2)  # of the data, around the shift clock's rise
SHIFT_TO_LATCH = Fraction(5)  # from the shift clock's rise to the latch's
TYPICAL_DELAY = Fraction("5.6")  # from the latch's rise to an output
DELAY_SPREAD = Fraction("9.5")  # the most that the delays of a rise and a fall can differ


def registers_for(chains: int) -> int:
    return -(-chains // len(OUTPUTS))
