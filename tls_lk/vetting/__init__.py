"""Tests that tell planets from binaries, variability and glitches. They can refute a planet, never validate one.

The kinds of test follow the Kepler Robovetter (Thompson et al. 2018) and LEO-Vetter (Kunimoto et al.
2025). The thresholds are our own, set with benchmarks/vetting.py on its tuning seed.
"""
