import astropy.units as u
import numpy as np
import pytest

from tls_lk import Planet, simulate


def test_each_transit_comes_as_late_as_asked():
    planet = Planet(4, 0.1, transit_time=2, timing_amplitude=3 * u.hour, timing_period=16, timing_phase=0.25)
    lc = simulate(planet, span=16, noise=1e-9)
    days, dimming = lc.time.value - lc.time.value[0], 1 - lc.flux.value
    middles = (
        np.bincount((days // 4).astype(int), days * dimming)[:4] / np.bincount((days // 4).astype(int), dimming)[:4]
    )
    assert middles == pytest.approx([2.125, 6, 9.875, 14], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timing_amplitude": 0.1}, "needs a timing_period"),
        ({"timing_amplitude": 30, "timing_period": 100}, "plain number is in days"),
        ({"timing_amplitude": 0.1, "timing_period": -1}, "timing_period"),
    ],
)
def test_ttvs_that_make_no_sense_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Planet(4, 0.1, **options)
