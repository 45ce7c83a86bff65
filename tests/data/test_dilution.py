import lightkurve as lk
import numpy as np
import pytest
from curves import K2, dimming, observe

import tls_lk

DIPS = dimming(K2, 4.1, 1.0, 0.07)


def crowded(share, origin="sap_flux", start=0.0):
    lc = observe(K2, share * DIPS, CROWDSAP=share, FLUX_ORIGIN=origin, RADIUS=1.0, MASS=1.0)
    lc.time += start
    return lc


def rp_rs(lc, **options):
    return lc.search_transits(max_candidates=1, **options).candidates[0].rp_rs


def test_the_headers_crowding_is_taken_out_of_sap_flux_only():
    assert rp_rs(crowded(0.5)) == pytest.approx(0.07, rel=0.02)
    assert crowded(0.5).to_tls_periodogram().candidate.rp_rs == pytest.approx(0.07, rel=0.02)
    assert rp_rs(crowded(0.5, "pdcsap_flux")) == pytest.approx(0.07 * 0.5**0.5, rel=0.02)


def test_the_users_dilution_takes_the_place_of_the_headers():
    assert rp_rs(crowded(0.5), dilution=0) == pytest.approx(0.07 * 0.5**0.5, rel=0.02)
    assert rp_rs(crowded(0.5), dilution=0.5) == pytest.approx(0.07, rel=0.02)
    with pytest.warns(tls_lk.TLSWarning, match="already taken 50%"):
        tls_lk.Search(crowded(0.5, "pdcsap_flux"), dilution=0.5)
    with pytest.raises(ValueError, match="dilution is a fraction"):
        tls_lk.Search(crowded(0.5), dilution=30)


def test_each_file_loses_its_own_dilution_once():
    files = lk.LightCurveCollection([crowded(0.95), crowded(0.5, start=41.0)])
    (candidate,) = files.search_transits().candidates
    assert (candidate.verdict, candidate.rp_rs) == ("planet candidate", pytest.approx(0.07, rel=0.02))
    alike = lk.LightCurveCollection([crowded(0.5), crowded(0.5, start=41.0)])
    assert rp_rs(alike, dilution=0.5) == pytest.approx(0.07, rel=0.02)


def test_models_come_back_in_the_inputs_own_flux():
    lc = crowded(0.5)
    assert np.std(lc.flux - lc.to_tls_periodogram().get_transit_model().flux) < 1.1e-4


def test_the_doubt_about_dilution_widens_the_radius():
    star = tls_lk.Star(1, 1, radius_error=0)
    alone, shared = (crowded(share).search_transits(star=star).candidates[0] for share in (1.0, 0.5))
    assert alone.planet_radius_error / alone.planet_radius < 0.02
    assert float(shared.planet_radius_error / shared.planet_radius) == pytest.approx(0.04, abs=0.005)


def test_a_real_crowded_star_has_one_size_in_both_fluxes(real_data):
    path = real_data / "toi-519_tess_s07.fits"
    raw, corrected = (rp_rs(tls_lk.read(path, flux_column=name)) for name in ("sap_flux", "pdcsap_flux"))
    assert raw == pytest.approx(corrected, rel=0.08)
