"""Fit the series in tls_lk/physics/limb_darkening.py; print its coefficients and the shipped function's residuals.

The folder holds claret_kepler.csv and claret_tess.csv, with columns Teff, logg, a and b.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.polynomial.chebyshev import chebvander2d

from tls_lk.physics.limb_darkening import TEFF_RANGE, Band, quadratic_limb_darkening, series_coordinates

DEGREES = (9, 2)  # in log Teff and in logg


def fit_series(table: pd.DataFrame, band: Band) -> np.ndarray:
    design = chebvander2d(*series_coordinates(table.Teff, table.logg, band), DEGREES)
    # Most searched stars are dwarfs, so their rows count for more.
    weight = np.where(table.logg.between(4, 5), 2.0, 1.0)[:, None]
    solution = np.linalg.lstsq(weight * design, weight * table[["a", "b"]].to_numpy())[0]
    return np.hstack([terms.reshape(DEGREES[0] + 1, -1) for terms in solution.T])


def print_residuals(table: pd.DataFrame, band: Band, name: str) -> None:
    shipped = [quadratic_limb_darkening(row.Teff, row.logg, band) for row in table.itertuples()]
    u1, u2 = (shipped - table[["a", "b"]].to_numpy()).T
    # Errors in u1 and u2 largely cancel; the disc's mean intensity shows what reaches a transit's depth.
    residuals = {"u1": u1, "u2": u2, "mean intensity": u1 / 3 + u2 / 6}
    summary = "; ".join(
        f"{key} {np.sqrt(np.mean(value**2)):.3f} ({np.abs(value).max():.3f})" for key, value in residuals.items()
    )
    print(f"# {band}, {name}, {len(table)} rows, rms (worst): {summary}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for band in ("kepler", "tess"):
        table = pd.read_csv(folder / f"claret_{band}.csv")
        table = table[table.Teff.between(*TEFF_RANGE[band])]
        print(f'    "{band}": (')
        for row in fit_series(table, band):
            print(f"        ({', '.join(f'{term:.4f}' for term in row)}),")
        print("    ),")
        print_residuals(table, band, "all stars")
        print_residuals(table.query("3200 <= Teff <= 7000 and 4 <= logg <= 5"), band, "F to M dwarfs")


if __name__ == "__main__":
    main()
