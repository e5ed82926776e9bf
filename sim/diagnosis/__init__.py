"""Finds the likely causes of a bad waveform.

A cause says what the strip may show, why, and how to fix it. A function here returns a cause only
if the waveform has evidence for it.
"""
