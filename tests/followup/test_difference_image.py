import astropy.units as u
import lightkurve as lk
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from lightkurve.prf import KeplerPRF

import tls_lk
from tls_lk.data.observations import Observations
from tls_lk.engine.arrays import Ephemeris
from tls_lk.followup.difference_image import difference_image
from tls_lk.followup.pixel_response import calibrated
from tls_lk.followup.pixels import read_pixels
from tls_lk.plots.difference_image import plot_difference_image
from tls_lk.simulation import simulate_pixels

EPHEMERIS = Ephemeris(2.6, 1.0, 0.11)


def star(rp_rs=None, **options):
    planets = [tls_lk.Planet(2.6, rp_rs, transit_time=1.0)] if rp_rs else []
    return tls_lk.simulate(planets, span=14, noise=0, **options)


QUIET = star()
OBSERVATIONS = Observations.from_lightcurve(star(0.1))


def check(tpf, ephemeris=EPHEMERIS, **options):
    return difference_image(OBSERVATIONS, ephemeris, tpf, **options)


def offset(image):
    return image.source_column - image.target_column, image.source_row - image.target_row


def blended(**options):
    return simulate_pixels(star(spots=0.005), [(1.0, -0.6, 0.05, star(0.15))], **options)


@pytest.fixture(scope="module")
def blend():
    return check(blended())


def test_a_neighbours_eclipse_is_found_where_it_is(blend):
    assert blend.is_off_target
    assert offset(blend) == pytest.approx((1.0, -0.6), abs=0.15)
    assert blend.transit_count == 5
    assert blend.arcsec_per_pixel == pytest.approx(21)
    assert "another star" in str(blend)
    row, column = np.unravel_index(blend.difference.argmax(), blend.difference.shape)
    assert abs(blend.first_column + column - blend.source_column) < 0.7
    assert abs(blend.first_row + row - blend.source_row) < 0.7


@pytest.mark.parametrize("neighbours", [[], [(1.3, 0.4, 2.0)]], ids=["alone", "beside a brighter star"])
@pytest.mark.parametrize("rp_rs", [0.025, 0.15])
def test_a_planet_is_on_target(rp_rs, neighbours):
    image = check(simulate_pixels(star(rp_rs, spots=0.005), neighbours))
    assert image.is_located
    assert not image.is_off_target
    assert image.offset < 0.3


def test_jitter_needs_no_record_of_the_pointing():
    off, on = blended(jitter=0.02), simulate_pixels(star(0.03), jitter=0.02)
    for tpf in (off, on):
        tpf.hdu[1].data["POS_CORR1"] = tpf.hdu[1].data["POS_CORR2"] = np.nan
    assert check(off).is_off_target
    assert check(on).is_located
    assert not check(on).is_off_target


def test_a_dip_that_the_pixels_do_not_show_blames_nobody():
    image = check(simulate_pixels(QUIET))
    assert not image.is_located
    assert not image.is_off_target
    assert "too faint" in str(image)


def test_a_saturated_star_blames_nobody():
    image = check(blended() * 100)
    assert not image.is_off_target
    assert "saturates" in str(image)


def test_a_single_transit_is_enough():
    assert check(blended(), Ephemeris(np.inf, 3.6, 0.11), others=[EPHEMERIS._replace(period=5.2)]).is_off_target


def test_untidy_pixels_give_the_same_answer(blend):
    tpf = blended()
    data = tpf.hdu[1].data
    data["FLUX"][:, 0, :2] = np.nan
    data["FLUX"][200:230] = np.nan
    data["FLUX"][49, 6, 2] += 5000  # a cosmic ray in mid-transit
    data["FLUX_ERR"] = np.nan
    data["TIME"][300] = np.nan
    data["POS_CORR1"][52] = -680
    tpf.hdu[1].data = data[np.random.default_rng(0).permutation(len(data))]
    image = check(tpf)
    assert offset(image) == pytest.approx(offset(blend), abs=0.1)
    assert np.isnan(image.direct[0, :2]).all()


def test_a_large_cutout_from_a_file_is_cropped_around_the_target(tmp_path):
    tpf = blended(size=21)
    tpf.hdu[0].header["ORIGIN"] = "STScI/MAST"  # TESScut keeps its coordinates in the last extension
    tpf.hdu[2].header.update(blended(size=21).wcs.to_header())
    tpf.hdu[1].header["1CRPX5"] = 0
    tpf.to_fits(tmp_path / "cutout.fits")
    image = check(tmp_path / "cutout.fits")
    assert image.direct.shape == (15, 15)
    assert (image.target_column, image.target_row) == pytest.approx((1010, 610), abs=0.6)
    assert offset(image) == pytest.approx((1.0, -0.6), abs=0.15)


def test_the_target_can_be_named_or_have_moved():
    tpf = simulate_pixels(QUIET, [(0, 3.0, 1.0, star(0.05))])
    assert check(tpf).is_off_target
    assert not check(tpf, target=SkyCoord(tpf.ra, tpf.dec + 63 / 3600, unit="deg")).is_off_target
    tpf.hdu[0].header.update(PMRA=0.0, PMDEC=63_000 / 20.45)
    assert not check(lk.TessTargetPixelFile(tpf.hdu)).is_off_target


def fast_star():
    """As TESScut would give a star that has moved two pixels north since 2000, and that star's position then."""
    tpf = simulate_pixels(star(0.1), size=13)
    then = {"RA_OBJ": tpf.ra, "DEC_OBJ": tpf.dec - 42 / 3600}
    tpf.hdu[2].header.update(tpf.wcs.to_header())
    tpf.hdu[0].header.update(then, ORIGIN="STScI/MAST", PMRA=0.0, PMDEC=0.0)
    tpf.hdu[1].header.update(then)
    return lk.TessTargetPixelFile(tpf.hdu), then


def check_with(meta, tpf):
    lc = star(0.1)
    lc.meta.update(meta)
    return difference_image(Observations.from_lightcurve(lc), EPHEMERIS, tpf)


def test_a_cutout_takes_the_light_curves_proper_motion():
    tpf, then = fast_star()
    speed = 42_000 / 20.45
    gaia = {"DEC_OBJ": then["DEC_OBJ"] + 15.5 * speed / 3.6e6, "EQUINOX": 2015.5, "PM_Dec[mas/year]": speed}
    for meta in ({"PMRA": 0.0, "PMDEC": speed}, gaia, {"MISSION": "K2", "PMDEC": speed / 1000}):
        assert check_with(then | meta, tpf).offset < 0.1
    assert check_with(then | {"PMDEC": speed}, tpf.cutout(center=(7, 5), size=7)).offset < 0.1
    motion = {"pm_ra_cosdec": 0 * u.mas / u.year, "pm_dec": speed * u.mas / u.year}
    assert check(tpf, target=SkyCoord(*then.values(), unit="deg", **motion)).offset < 0.1


def test_the_middle_of_a_cutout_is_not_taken_for_the_star():
    tpf = simulate_pixels(star(0.1), size=13)
    tpf.hdu[1].header.update(RA_OBJ=tpf.ra, DEC_OBJ=tpf.dec)  # as the missions' files have it
    part = tpf.cutout(center=(8, 5), size=8)
    assert check_with({"RA_OBJ": part.ra, "DEC_OBJ": part.dec}, part).offset < 0.1


def lopsided(columns, rows):
    return np.exp(-((columns - 0.2) ** 2) / 0.8 - rows**2 / 1.5)


class LikeLkprf:
    PRFdata = None

    def evaluate(self, targets, origin, shape):
        rows, columns = np.indices(shape) + np.reshape(origin, (2, 1, 1))
        return np.array([lopsided(columns - column, rows - row) for row, column in targets])


def test_a_missions_own_response_is_read_the_right_way_round(monkeypatch):
    steps = (np.arange(110) - 54.5) / 10
    calibration = (lopsided(steps[None], steps[:, None]), 0, 0, 0.1, 0.1)
    monkeypatch.setattr(KeplerPRF, "_read_prf_calibration_file", lambda *_: calibration)
    pixels = read_pixels(blended(), OBSERVATIONS.photometry.clock, {}, None)
    columns, rows = np.array([0.2, -0.7, 1.3, 0.0]), np.array([0.0, 0.4, -0.2, 9.0])
    for prf in (LikeLkprf(), KeplerPRF(11, (9, 9), 1000, 600)):
        shares = calibrated(prf, pixels)(columns, rows)
        assert shares / shares[0] == pytest.approx(lopsided(columns, rows), abs=0.01)
        assert check(blended(), prf=prf).is_off_target


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"tpf": QUIET}, TypeError, "target pixel file"),
        ({"ephemeris": Ephemeris(np.inf, 40.0, 0.1)}, ValueError, "no transit"),
        ({"others": [Ephemeris(np.inf, 8.0, 13.5), Ephemeris(np.inf, 0, 1.5)]}, ValueError, "too little time"),
        ({"target": SkyCoord(121, -30, unit="deg")}, ValueError, "another star's"),
        ({"target": (4, 4)}, TypeError, "SkyCoord"),
        ({"prf": np.ones((3, 3))}, TypeError, "lkprf"),
    ],
)
def test_bad_input_is_explained(arguments, error, message):
    with pytest.raises(error, match=message):
        check(**{"tpf": blended()} | arguments)


def test_the_figure_marks_both_stars(blend):
    figure = plot_difference_image(blend, "$tar")
    figure.canvas.draw()
    marks = {line.get_label(): line.get_xydata()[0].tolist() for line in figure.axes[1].lines}
    assert marks["Target"] == [blend.target_column, blend.target_row]
    assert marks["Source of the dip"] == [blend.source_column, blend.source_row]
    plt.close(figure)


def test_koi_608_is_another_star_and_dips_put_on_its_target_are_not(real_data):
    tpf = lk.read(real_data / "products" / "koi-608_pixels.fits.gz")
    observations = Observations.from_lightcurve(tpf.to_lightcurve())
    clock = observations.photometry.clock
    published = Ephemeris(25.33709, clock.moment(192.91451, "epoch"), 9.664 / 24)
    assert difference_image(observations, published, tpf).is_off_target

    injected = Ephemeris(7.3, 2.0, 0.15)
    dimming = 1 - 1e-3 * injected.covers(clock.days(tpf.time))
    image = difference_image(observations, injected, tpf * dimming[:, None, None], others=[published])
    assert image.is_located
    assert image.offset < 0.25
