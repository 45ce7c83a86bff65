"""How followed_up_v2.fits.gz was made, with release 1.1.0. Never remake it: users have such files."""

from pathlib import Path

from astropy.table import Table

import tls_lk

if __name__ == "__main__":
    planet = tls_lk.Planet(1.7, 0.06, transit_time=0.6, timing_amplitude=0.02, timing_period=11)
    binary = tls_lk.Planet(2.3, 0.25, transit_time=1.1, secondary_depth=0.02)
    target, neighbour = (tls_lk.simulate(each, noise=0, span=15, label="TIC 12345") for each in (planet, binary))
    tpf = tls_lk.simulate_pixels(target, [(1.5, -0.5, 0.2, neighbour)], noise=1e-4, jitter=0.001)
    search = tpf.to_lightcurve().search_transits(minimum_period=1.5, maximum_period=2.5, detrend=1.0)
    search.check_pixels(1, tpf)
    epoch = search.candidates[1].transit_time.jd
    search.match(Table({"toi": [9.01], "tid": [12345], "pl_orbper": [2.3], "pl_tranmid": [epoch]}))
    search.reject(1)
    search.annotate(1, "A neighbour's eclipses")
    search.write(Path(__file__).with_name("followed_up_v2.fits.gz"), overwrite=False)
