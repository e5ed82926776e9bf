from pixelwire.host.advice.wiring import chains_table
from pixelwire.host.config.settings import from_settings, load
from support.designs import FANNED


def cells(config):
    lines = chains_table(config.described).splitlines()
    return [[cell.strip() for cell in line.split("  ") if cell] for line in lines]


def test_chains_on_their_own_pins():
    assert cells(from_settings({"chain": [{"leds": 5}, {"leds": 3, "reverse": True}]})) == [
        ["chain", "pin", "FPGA pin", "LEDs", "order", "sender's pixels"],
        ["0", "pmod1a.1", "4", "5", "GRB", "0-4"],
        ["1", "pmod1a.2", "2", "3", "GRB", "5-7 reversed"],
    ]


def test_like_neighbours_on_a_register_share_a_row():
    shared, _titles, *rows = cells(from_settings(FANNED))
    assert "SRCLK is on pmod1a.1 (FPGA pin 4), and its RCLK on pmod1a.2 (FPGA pin 2)" in shared[0]
    assert rows == [
        ["0-6", "pmod1a.3", "QA-QG", "47", "2 each", "GRB", "0-13"],
        ["7", "pmod1a.3", "QH", "47", "3, after 1 dark", "GRB", "14-16 reversed"],
        ["8", "pmod1a.4", "QA", "45", "2, after 2 dark", "GRBW", "17-18"],
        ["9-10", "pmod1a.4", "QB-QC", "45", "4 each", "BRG", "19-26"],
    ]
    assert len(cells(load(fanout=True, chains=160))) == 2 + 20


def test_there_is_no_column_for_the_fpga_pins_of_an_unknown_board(root):
    config = load(board=str(root / "examples/boards/upduino-v3.toml"), fanout=True, chains=8)
    assert "FPGA" not in (text := chains_table(config.described))
    assert "SRCLK is on left.23, and" in text
    assert "SRCLK is on left.23 (FPGA pin 23)" in chains_table(config.described, config.board)


def test_more_than_eight_registers_need_a_buffer():
    shared = [cells(load(fanout=True, chains=chains))[0][0] for chains in (64, 65)]
    assert ["through a 74AHCT245" in line for line in shared] == [False, True]
