"""Tests that tell planets from binaries, variability and glitches. They can refute a planet, never validate one.

The kinds of test follow the Kepler Robovetter (Thompson et al. 2018) and LEO-Vetter (Kunimoto et al. 2025). Unless a
comment gives another reason, a threshold was set on real stars with injected, inverted and scrambled signals: see
benchmarks/sky.py.
"""
