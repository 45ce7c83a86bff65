import astropy.units as u
import numpy as np
import pytest
from curves import K2, dimming, observe, one_planet

from tls_lk import Star, Template, TLSWarning
from tls_lk.periodogram.settings import make_settings
from tls_lk.physics.star import Corrections


def test_star_takes_quantities_and_fills_in_what_is_missing():
    assert Star(695_700 * u.km, 1 * u.M_sun).density == pytest.approx(1)
    assert Star(radius=2, logg=4.438).mass == pytest.approx(4)
    assert Star(radius=0.5).mass == pytest.approx(0.5, rel=0.15)
    assert Star(radius=0.012).mass == 0.6


def test_what_is_guessed_has_an_error():
    for star in (Star(logg=4.0), Star(logg=2.5), Star(logg=4.9)):
        assert min(star.radius_error / star.radius, star.mass_error / star.mass) > 0.2
    assert Star(mass=1, logg=4.438).radius_error == pytest.approx(0.115)
    assert Star(logg=4.2, teff=8200).mass == pytest.approx(2.0, rel=0.15)


@pytest.mark.parametrize(
    ("meta", "share"),
    [
        ({"RADIUS": 0.6, "TEFF": 4000}, 0.25),
        ({"RADIUS": 0.6, "TEFF": 4000, "TICVER": 7}, 0.25),
        ({"RADIUS": 0.6, "TEFF": 4000, "TICVER": "8.1"}, 0.05),
        ({"TICRAD": 0.6, "TICTEFF": 4000, "TICMASS": "nan", "TICLOGG": 4.66, "TICVER": "20190415"}, 0.05),
    ],
)
def test_a_headers_radius_has_its_catalogues_error(meta, share):
    star = Star.from_header(observe(K2, **meta))
    assert (star.radius, star.teff, star.radius_error) == pytest.approx((0.6, 4000, 0.6 * share))
    assert star.mass == pytest.approx(0.6, rel=0.1)


def test_a_part_of_the_star_leaves_the_rest_of_the_header():
    def chosen(star):
        star = make_settings(observe(K2, RADIUS=0.6, MASS=0.7, TEFF=4000), {"star": star}).star
        return star.radius, round(star.mass, 2), star.teff

    assert chosen(Star(teff=4300)) == chosen(Corrections(teff=4300)) == (0.6, 0.7, 4300)
    assert chosen(Corrections(mass=0.5)) == (0.6, 0.5, 4000)
    assert chosen(Corrections(radius=0.3)) == (0.3, 0.26, 4000)
    assert chosen(Star()) == (1, 1, None)


@pytest.mark.parametrize(
    "values",
    [
        {"teff": 5.8},
        {"teff": 5.8e6},
        {"radius": -1},
        {"radius": np.nan},
        {"radius": 7e8},
        {"mass": 1 * u.day},
        {"limb_darkening": (1, 1)},
    ],
)
def test_impossible_stars_are_refused(values):
    with pytest.raises(ValueError, match=next(iter(values))):
        Star(**values)


@pytest.mark.parametrize("radius", [np.nan, None, "", -99])
def test_a_useless_header_gives_the_default_star_and_says_so(radius):
    assert "unknown (Sun-like" in repr(observe(K2, RADIUS=radius, TEFF=5000).to_tls_periodogram())


@pytest.mark.parametrize(
    "meta", [{"RADIUS": 60}, {"RADIUS": 7e8}, {"RADIUS": 1900, "MASS": 0.02}, {"RADIUS": 30, "LOGG": 4.5}]
)
def test_a_radius_that_cannot_be_used_gets_a_warning_and_the_default(meta):
    with pytest.warns(TLSWarning, match="header's radius"):
        pg = observe(K2, dimming(K2, 3.3, 0.3, 0.03), **meta).to_tls_periodogram()
    assert (pg.star.source, pg.candidate.period.value) == ("default", pytest.approx(3.3, rel=1e-3))


def test_a_giant_is_kept_where_its_orbits_fit():
    assert Star.from_header(observe(K2, RADIUS=60), longest_period=400).radius == 60


def test_a_header_that_is_far_out_still_finds_the_planet():
    pg = observe(K2, dimming(K2, 0.9, 0.3, 0.02), RADIUS=2.0, LOGG=3.9).to_tls_periodogram()
    assert (pg.star.radius, pg.star.source) == (2.0, "header")
    assert pg.candidate.period.value == pytest.approx(0.9, rel=1e-4)


def test_temperature_and_mission_set_the_limb_darkening():
    def roundness(**meta):
        return observe(K2, RADIUS=1.0, **meta).to_tls_periodogram()._settings.template._shape.area[-1]

    assert (
        roundness(TEFF=4500, MISSION="Kepler")
        < roundness(TEFF=4500, MISSION="TESS")
        < roundness(TEFF=8000, MISSION="TESS")
    )


@pytest.mark.parametrize(
    "template",
    [
        "grazing",
        "box",
        Template.from_orbit(rp_rs=0.1, a_rs=8, impact=0.5, eccentricity=0.5, periastron=20),
        Template.from_orbit(law="nonlinear", limb_darkening=[0.5, 0.1, 0.1, -0.1]),
        Template.from_orbit(law="uniform"),
        Template.from_array([1, 0.9, 0.9, 0.9, 0.9, 1]),
    ],
)
def test_every_kind_of_template_finds_a_planet(template):
    candidate = one_planet().to_tls_periodogram(template=template).candidate
    assert candidate.period.value == pytest.approx(5.3, rel=5e-4)
    assert candidate.rp_rs == pytest.approx(0.025, rel=0.15)


def tail(position):
    """A sudden start and a slow end."""
    return np.interp(position, [-0.5, -0.4, -0.2, 0.1, 0.5], [0, 1, 0.45, 0.15, 0])


@pytest.mark.parametrize("sign", [1, -1], ids=["comet", "flare"])
def test_asymmetric_and_brightening_shapes(sign):
    time = np.arange(0, 30, 0.005)
    lc = observe(time, sign * 1e-3 * tail(((time - 1 + 2.05) % 4.1 - 2.05) / 0.3))
    own, mirrored = (Template.from_function(lambda x, way=way: 1 - sign * tail(way * x) / 10) for way in (1, -1))
    candidate = lc.to_tls_periodogram(template=own).candidate
    found = candidate.period.value, candidate.transit_time.value, candidate.duration.value, candidate.depth
    assert found == pytest.approx((4.1, 1, 0.3, sign * 1e-3), rel=0.03)
    assert lc.to_tls_periodogram(template=mirrored).candidate.snr < 0.97 * candidate.snr
    assert lc.search_transits(template=own, max_candidates=1).candidates[0].depth == pytest.approx(sign * 1e-3, rel=0.1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Template.from_array([1, 1, 1]), "flat"),
        (lambda: Template.from_array([1, np.nan, 1]), "finite"),
        (lambda: Template.from_array([5, 6, 7]), "baseline"),
        (lambda: Template.from_orbit(impact=2), "misses"),
        (lambda: Template.from_orbit(law="cubic"), "choose from"),
        (lambda: Template.from_orbit(law="linear"), "takes 1"),
    ],
)
def test_bad_templates(make, message):
    with pytest.raises(ValueError, match=message):
        make()
