"""Synthesis, flashing and Verilog export."""
