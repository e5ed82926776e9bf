"""Turns the output of the ECP5's and Gowin's tools into chip.v, for `top_bin.play`."""
