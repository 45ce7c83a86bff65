import batman
import numpy as np
import pytest
from curves import MINUTE, dimming

import tls_lk
from tls_lk.engine.arrays import Ephemeris
from tls_lk.posterior import light
from tls_lk.posterior.grazing import Coordinates
from tls_lk.posterior.orbits import Orbit
from tls_lk.posterior.sampler import autocorrelation_times, sample
from tls_lk.posterior.windows import DataSet, Reduced, Window, windows_of
from tls_lk.search.cleaning import likelihood_of, trained_star


def by_batman(time, orbit, u, secondary=False):
    p = batman.TransitParams()
    p.t0, p.per, p.rp, p.a, p.ecc = 0, orbit.period[0], orbit.rp_rs[0], orbit.a_rs[0], orbit.eccentricity[0]
    p.inc, p.w = np.degrees([np.arccos(orbit.impact / orbit.distance())[0], np.arctan2(orbit.e_sin, orbit.e_cos)[0]])
    p.u, p.limb_dark = u, "quadratic"
    model = batman.TransitModel(p, time)
    return model.get_t_secondary(p) if secondary else 1 - model.light_curve(p)


@pytest.mark.parametrize("seed", range(12))
def test_transits_agree_with_batman(seed):
    rng = np.random.default_rng(seed)
    rp_rs, e = (0.01, 0.1, 0.45, 3.0)[seed % 4], rng.uniform(-0.3, 0.3, 2) * (seed > 7)
    shape = np.array([[4.0, rp_rs, rng.uniform(0, 0.97) * (1 + rp_rs), *e]]).T
    orbit, u = Orbit.of_duration(np.array([0.1]), *shape), [rng.uniform(0.1, 0.6), rng.uniform(0, 0.3)]
    passage = light.Passage(np.zeros((1, 1)), orbit.rp_rs, orbit.impact, orbit.distance(), orbit.rate(), *u, 1.0)
    time = np.linspace(-0.06, 0.06, 301)
    # batman's time is that of conjunction, and ours is the middle. We also leave out that an eccentric one is lopsided.
    theirs = by_batman(time + np.average(time, weights=by_batman(time, orbit, u)), orbit, u)
    tolerance = (3e-2 if e.any() else 2e-3) * theirs.max()
    np.testing.assert_allclose(light.dimming(passage, np.array([0.06]), 301)[0, 0], theirs, atol=tolerance)
    assert orbit.duration == pytest.approx(0.1)
    assert orbit.secondary_phase * 4 == pytest.approx(by_batman(np.zeros(1), orbit, u, secondary=True) % 4)


@pytest.mark.parametrize(("minutes", "spots"), [(2, 0), (30, 0.005)])
def test_the_reduced_likelihood_agrees_with_the_whole(minutes, spots):
    lc = tls_lk.simulate(tls_lk.Planet(2.9, 0.06, transit_time=1.0), span=25, cadence=minutes * MINUTE, spots=spots)
    search = lc.search_transits(max_candidates=1)
    observations, state = search._observations, search._state
    star = trained_star(observations, state.cleaning())
    whole = likelihood_of(observations, state.cleaning(without=state.detections[0]), star, 2.9)
    data, knots = DataSet("", "", whole, np.ones(whole.time.size, bool)), np.linspace(-0.08, 0.08, 150)
    windows = [
        Window(0, 0, False, c, 0.08, *rest) for c, *rest in windows_of(data, Ephemeris(2.9, 1.0, 0.1), 0.08, 150, False)
    ]
    reduced, trials = Reduced([data], windows), [(1.0, 0.06), (1.0003, 0.06), (1.0, 0.0606)]
    models = np.array([dimming(knots + 1.0, 2.9, *trial, exposure=0) for trial in trials])
    reduced.centre_on(np.tile(models[0], (len(windows), 1)))

    def chi2(trial):
        left = whole.dimming - whole.brightness * dimming(whole.time, 2.9, *trial)
        return left @ whole.noise.solve(left)

    ours = reduced.delta_chi2(np.tile(models, (len(windows), 1, 1)))[0]
    assert ours == pytest.approx([chi2(trial) - chi2(trials[0]) for trial in trials], rel=0.03, abs=0.3)


def test_the_sampler_draws_a_bent_distribution_truly():
    def banana(points):
        return -(points[:, 0] ** 2) / 2 - ((points[:, 1] - points[:, 0] ** 2) / 0.2) ** 2 / 2

    rng = np.random.default_rng(0)
    chain = sample(banana, rng.normal(0, 0.1, (128, 2)), 4000, 5000, rng, None)
    assert chain.is_converged
    assert np.quantile(chain.points[..., 0], (0.0228, 0.1587, 0.5, 0.8413, 0.9772)) == pytest.approx(
        range(-2, 3), abs=0.1
    )


def test_autocorrelation_times_are_those_of_a_known_chain_and_show_a_stuck_walker():
    chain = np.random.default_rng(0).normal(size=(2000, 32, 1))
    for step in range(1, len(chain)):
        chain[step] += 0.8 * chain[step - 1]
    assert autocorrelation_times(chain) == pytest.approx([9.0], rel=0.15)
    chain[:, 0] = 10.0
    assert autocorrelation_times(chain)[0] > 100


@pytest.mark.parametrize(("rp_rs", "impact"), [(0.1, 0.3), (0.05, 0.94), (0.1, 1.02), (0.6, 1.5)])
def test_the_coordinates_for_grazing_go_both_ways_with_their_jacobian(rp_rs, impact):
    coordinates = Coordinates(0.07)
    size, path = coordinates.of(rp_rs, impact)
    *planet, log_jacobian = coordinates.planet(size + np.array([0, 1e-7, 0]), path + np.array([0, 0, 1e-7]))
    planet = np.array(planet)
    assert planet[:, 0] == pytest.approx([rp_rs, impact])
    assert np.linalg.det((planet[:, 1:] - planet[:, :1]) / 1e-7) == pytest.approx(np.exp(log_jacobian[0]), rel=1e-3)
