import lightkurve as lk
import numpy as np
import pytest
from curves import failed, periods

import tls_lk
from tls_lk import Planet, simulate, simulate_pixels
from tls_lk.cli import main
from tls_lk.data.aperture import aperture_photometry

STAR = simulate(Planet(3.9, 0.04), span=27, noise=0, spots=0.002)
DEPTH = 1 - simulate(Planet(3.9, 0.04), span=27, noise=0).flux.value.min()


@pytest.fixture(scope="module")
def cutout():
    return simulate_pixels(STAR, [(4, -3, 0.5)], size=13, noise=3e-4, jitter=0.02, scattered_light=0.3)


def test_a_planet_is_found_in_a_cutout_under_scattered_light(cutout):
    search = cutout.search_transits()
    assert periods(search) == pytest.approx([3.9], rel=1e-3)
    assert search.candidates[0].depth == pytest.approx(DEPTH, rel=0.1)
    assert next(check for check in search.candidates[0].checks if check.name == "difference image").passed
    assert search.plot_pixels(0).axes


def test_the_chosen_aperture_leaves_a_bright_neighbour_out():
    tpf = simulate_pixels(simulate([], span=5, noise=0), [(3.5, 0, 3.0)], size=13, scattered_light=0.01)
    assert np.median(aperture_photometry(tpf)[0].flux.value) == pytest.approx(8500, abs=1700)


def test_a_neighbours_eclipse_is_found_and_placed():
    binary = simulate(Planet(4.2, 0.25), span=27, noise=0)
    tpf = simulate_pixels(simulate([], span=27, noise=0), [(1.5, -0.5, 0.05, binary)])
    candidate = tpf.search_transits().candidates[0]
    assert (candidate.verdict, candidate.period.value) == ("eclipsing binary", pytest.approx(4.2, rel=1e-3))
    assert "difference image" in failed(candidate)


def test_the_users_aperture_is_taken(cutout):
    mask = np.zeros((13, 13), bool)
    mask[5:8, 5:8] = True
    assert periods(cutout.search_transits(aperture_mask=mask)) == pytest.approx([3.9], rel=1e-3)
    with pytest.raises(ValueError, match="13 by 13"):
        tls_lk.Search(cutout, aperture_mask=mask[1:])
    with pytest.raises(ValueError, match="no pixel"):
        tls_lk.Search(cutout, aperture_mask="pipeline")
    with pytest.raises(TypeError, match="for a pixel file"):
        tls_lk.Search(STAR, aperture_mask=mask)


def test_a_real_false_positive_is_placed_on_another_star(real_data):
    candidate = lk.read(real_data / "products" / "koi-608_pixels.fits.gz").search_transits().candidates[0]
    assert (candidate.verdict, candidate.period.value) == ("eclipsing binary", pytest.approx(25.337, rel=1e-3))
    assert "difference image" in failed(candidate)


def test_the_command_line_searches_pixels_with_its_flags(real_data, capsys):
    path = real_data / "products" / "koi-608_pixels.fits.gz"
    assert main(["search", str(path), "--regressors", "auto,time", "--dilution", "0.1"]) == 0
    shown = capsys.readouterr().out
    assert all(words in shown for words in ("difference image", "Dilution: 10", "pointing"))
