"""Measure the figures of docs/performance.md, section by section. That takes half an hour on two cores.

FOLDER holds the real light curves: `sky/` (see stars.py), pixels in `data/products/`, and nights in `data/ground/`.
"""

import argparse
import importlib
import warnings
from pathlib import Path

import tls_lk

SECTIONS = ("speed", "fidelity", "sky", "instrument", "posterior", "timing", "follow_up")

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("folder", type=Path, metavar="FOLDER")
parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
parser.add_argument(
    "--release", type=Path, help="another checkout of tls_lk, whose speed is measured beside this one's"
)
options = parser.parse_args()
warnings.simplefilter("ignore")
# Compile before any worker starts.
tls_lk.simulate(spots=0.01, roll=0.01).search_transits(threads=1, progress=False).sample_posterior(0, progress=False)
for name in options.only:
    for experiment in importlib.import_module(f"benchmarks.{name}").EXPERIMENTS:
        print(f"\n== {name}: {experiment.__doc__.splitlines()[0]}", flush=True)
        experiment(options)
