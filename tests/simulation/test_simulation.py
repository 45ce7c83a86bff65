from dataclasses import replace

import astropy.units as u
import batman
import lightkurve as lk
import numpy as np
import pytest
from astropy.io import fits
from matplotlib.figure import Figure

from tls_lk.physics.star import Star
from tls_lk.simulation import Planet, planet_flux, simulate, true_duration

MINUTE = 1 / 1440
SUN = Star(1, 1, limb_darkening=(0.4, 0.25))


def days(lc):
    return lc.time.value - lc.time.value[0]


def change(planets=(), **options):
    """The departure from 1 of a star without white noise."""
    return simulate(planets, **{"noise": 0, **options}).flux.value - 1


def supersampled(time, exposure, planet, star):
    orbit = batman.TransitParams()
    orbit.t0, orbit.per, orbit.rp = planet.transit_time, planet.period, planet.rp_rs
    orbit.a = 215.032 * (star.density * (planet.period / 365.2569) ** 2) ** (1 / 3)
    orbit.inc, orbit.ecc, orbit.w = np.degrees(np.arccos(planet.impact / orbit.a)), 0, 90
    orbit.limb_dark, orbit.u = "quadratic", star.limb_darkening
    moments = time[:, None] + np.outer(exposure, (np.arange(400) + 0.5) / 400 - 0.5)
    return batman.TransitModel(orbit, moments.ravel()).light_curve(orbit).reshape(moments.shape).mean(axis=1)


@pytest.mark.parametrize(
    ("period", "rp_rs", "impact", "star"),
    [
        (3.0, 0.01, 0.0, SUN),
        (3.0, 0.1, 0.8, SUN),
        (1.3, 0.5, 1.2, SUN),
        (0.3, 3.0, 0.5, Star(0.012, 0.6, limb_darkening=(0.1, 0.3))),
    ],
)
def test_transits_match_batman_over_each_exposure(period, rp_rs, impact, star):
    planet = Planet(period, rp_rs, transit_time=1.0, impact=impact)
    time = 1 + 2 * period + true_duration(planet, star) * np.linspace(-1, 1, 301)
    exposure = np.resize([0, 2 * MINUTE, 30 * MINUTE], time.size)
    expected = supersampled(time, exposure, planet, star)
    assert planet_flux(time, exposure, planet, star) == pytest.approx(expected, abs=1e-3 * np.ptp(expected))


def test_an_exposure_of_whole_orbits_sees_the_mean_flux():
    planet, time = Planet(1.0, 0.1, transit_time=0.3), np.arange(0, 1, 1e-4)
    mean = planet_flux(time, 0.0, planet, SUN).mean()
    assert planet_flux(time, 3.0, planet, SUN) == pytest.approx(mean, abs=1e-7)


def test_an_earth_twin_takes_thirteen_hours():
    earth = Planet(365.25, 0.00916, transit_time=0, impact=0)
    time = np.arange(-1, 1, 1e-4)
    dimmed = np.ptp(time[planet_flux(time, 0.0, earth, SUN) < 1])
    assert 24 * true_duration(earth, SUN) == pytest.approx(13.1, abs=0.05)
    assert dimmed == pytest.approx(true_duration(earth, SUN), abs=3e-4)


def test_a_diluted_binary_has_two_eclipses_of_one_shape():
    bare = Planet(4.0, 0.4, transit_time=1.0)
    binary = replace(bare, secondary_depth=0.02, secondary_phase=0.4, dilution=0.75)
    offset = np.linspace(-0.2, 0.2, 101)
    shape = 1 - planet_flux(1 + offset, 0.0, bare, SUN)
    assert 1 - planet_flux(1 + offset, 0.0, binary, SUN) == pytest.approx(shape / 4, abs=1e-9)
    assert 1 - planet_flux(2.6 + offset, 0.0, binary, SUN) == pytest.approx(0.005 * shape / shape.max(), abs=1e-7)


def test_the_header_tells_the_truth():
    star = Star(0.5, 0.5, teff=3800)
    wanted = [Planet(72 * u.hour, 0.05), Planet(500, 0.1), Planet(7, 0.03, transit_time=2)]
    lc = simulate(wanted, star=star, noise=0, label="Ours")
    planets = lc.meta["PLANETS"]
    assert (lc.time.format, lc.time.value[0], lc.label) == ("btjd", 2000, "Ours")
    assert replace(Star.from_header(lc), source="user", radius_error=None) == star
    assert (planets[0].period, planets[2].transit_time) == (3, 2)
    assert 0 < planets[1].transit_time < 80  # a long period still shows a transit
    expected = np.prod([planet_flux(days(lc), 29.4 * MINUTE, planet, star) for planet in planets], axis=0)
    assert lc.flux.value == pytest.approx(expected, abs=1e-9)


def test_ingredients_do_not_disturb_one_another():
    parts = [{"noise": 1e-4}, {"red_noise": 1e-3}, {"spots": 0.01}, {"flares": 5}]
    everything = {key: value for part in parts for key, value in part.items()}
    assert change(**everything) == pytest.approx(sum(change(**part) for part in parts), abs=1e-12)
    assert np.abs(change(**everything) - change(**everything, seed=1)).min() > 0

    whole, gapped = simulate(**everything), simulate(**everything, gaps=6)
    assert gapped.meta["PLANETS"] == simulate().meta["PLANETS"]
    assert (gapped.flux == whole.flux[np.isin(whole.time.value, gapped.time.value)]).all()
    steps = np.diff(gapped.time.value)
    assert steps[steps > 0.1] == pytest.approx(np.ones(6), abs=0.53)
    assert days(gapped)[-1] == days(whole)[-1]


def test_exposures_follow_mixed_cadences_nights_and_lone_points():
    short = np.arange(0, 1.3, 2 * MINUTE)
    long = np.concatenate([night + np.arange(0, 0.3, 30 * MINUTE) for night in (3, 4, 5)] + [[6.1]])
    time = np.concatenate([short, long])
    exposure = np.repeat([2 * MINUTE, 30 * MINUTE], [short.size, long.size])
    planet = Planet(1.0, 0.1, transit_time=0.1)
    expected = planet_flux(time, exposure, planet, SUN) - 1
    assert change(planet, time=time, star=SUN) == pytest.approx(expected, abs=1e-9)

    order = np.random.default_rng(0).permutation(time.size)
    lc = simulate(planet, time=time[order], exposure_time=exposure[order] / 2, noise=1e-12 * time[order], star=SUN)
    assert lc.flux.value == pytest.approx(planet_flux(time, exposure / 2, planet, SUN), abs=1e-9)
    assert (lc.flux_err.value == 1e-12 * time).all()


def test_noise_has_its_stated_size_and_memory():
    assert change(noise=300 * u.Unit(1e-6)).std() == pytest.approx(3e-4, rel=0.04)
    red = change(red_noise=1e-3, red_noise_time=0.1, span=2000, cadence=0.05)
    assert red.std() == pytest.approx(1e-3, rel=0.03)
    assert np.corrcoef(red[2:], red[:-2])[0, 1] == pytest.approx(np.exp(-1), abs=0.03)


def test_spots_rotate_and_evolve():
    spots = change(spots=0.01, rotation_period=5, span=1000, cadence=0.05)
    power, frequency = np.abs(np.fft.rfft(spots)) ** 2, np.fft.rfftfreq(spots.size, 0.05)
    assert np.sqrt(2) * spots.std() == pytest.approx(0.01, rel=0.15)
    assert frequency[power.argmax()] == pytest.approx(0.2, rel=0.03)
    assert 0.05 < power[np.abs(frequency - 0.4) < 0.05].sum() / power.sum() < 0.3
    ttv_amplitudes = np.ptp(spots.reshape(-1, 100), axis=1)
    assert ttv_amplitudes.max() > 1.5 * ttv_amplitudes.min()


def test_flares_rise_fast_fade_slowly_and_are_always_seen():
    for seed in range(5):
        flare = change(flares=1, seed=seed, span=5, cadence=0.2 * MINUTE)
        bright = np.flatnonzero(flare > flare.max() / 10)
        assert 1.9e-3 < flare.max() < 0.2
        assert bright[-1] - flare.argmax() > 4 * (flare.argmax() - bright[0])
        two_nights = np.add.outer([0, 300], np.arange(0, 0.3, MINUTE)).ravel()
        assert change(flares=1, seed=seed, time=two_nights).max() > 1e-3


def test_lightkurve_takes_the_result(tmp_path):
    lc = simulate(spots=0.003)
    (planet,) = lc.meta["PLANETS"]
    folded = lc.flatten().fold(planet.period, lc.time.value[0] + planet.transit_time)
    assert folded.flux.value[np.abs(folded.time.value) < 0.03].mean() == pytest.approx(0.999, abs=2e-4)
    assert lc.plot(ax=Figure().subplots()).lines[0].get_label() == "Simulated star"
    lc.to_fits(tmp_path / "star.fits")
    assert fits.getdata(tmp_path / "star.fits")["FLUX"] == pytest.approx(lc.flux.value)
    assert len(lc.to_csv().splitlines()) == len(lc) + 1
    later = simulate(time=lc.time + 100 * u.day, seed=1)
    stitched = lk.LightCurveCollection([lc, later]).stitch()
    assert stitched.time.value == pytest.approx(np.concatenate([lc.time.value, lc.time.value + 100]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"planets": 3.5}, "must be a Planet"),
        ({"planets": Planet(0.05, 0.1)}, "touch its star"),
        ({"star": "Sun"}, "must be a Star"),
        ({"seed": -1}, "seed"),
        ({"span": 27, "cadence": 30}, "Plain numbers are in days"),
        ({"cadence": 1e-12}, "points"),
        ({"time": [0, np.nan, 2]}, "finite times"),
        ({"time": []}, "at least two"),
        ({"noise": [1e-4, 1e-4]}, "one for each"),
        ({"exposure_time": -1}, "not negative"),
        ({"spots": 5}, "fraction of the flux"),
        ({"spots": 0.01, "rotation_period": 1e-12}, "too short"),
        ({"flares": 0.5}, "whole number"),
        ({"gaps": 100}, "at most 53"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        simulate(**options)


@pytest.mark.parametrize("bad", [{"period": 0}, {"rp_rs": -1}, {"impact": 1.2}, {"dilution": 1}])
def test_impossible_planets_are_refused(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Planet(**{"period": 3, "rp_rs": 0.1, **bad})
