import inspect
import re

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from curves import K2, MINUTE, dimming, duration, observe
from matplotlib.mathtext import MathTextParser
from scipy import stats

import tls_lk
from tls_lk import Planet, Star, simulate
from tls_lk.cli import main

PLANET = Planet(3.7, 0.08, impact=0.5, transit_time=1.2)
SUN = Star(1.0, 1.0, teff=5772, radius_error=0.01, mass_error=0.02)
QUICK = {"effective_samples": 500}


def tess(planets=PLANET, **options):
    lc = simulate(planets, **{"span": 20, "cadence": 5 * u.min, "noise": 5e-4, "spots": 0.003} | options)
    lc.meta.update(MISSION="Kepler", TICID=1234)
    return lc


def assert_holds(posterior, sigmas=3.5, **truths):
    assert posterior.converged
    for name, truth in truths.items():
        values = np.asarray(getattr(posterior.samples[name], "value", posterior.samples[name]))
        assert abs(stats.norm.ppf(np.mean(values < truth))) < sigmas, (
            name,
            truth,
            np.quantile(values, (0.16, 0.5, 0.84)),
        )


def width(posterior, name):
    return np.std(posterior.samples[name].value)


@pytest.fixture(scope="module")
def searched():
    return tess().search_transits()


@pytest.fixture
def search(searched):
    return tls_lk.Search.from_snapshot(searched.snapshot)


@pytest.fixture(scope="module")
def sampled(searched):
    search = tls_lk.Search.from_snapshot(searched.snapshot)
    return search, search.sample_posterior(0)


def test_the_truth_lies_in_the_posterior(sampled):
    _, posterior = sampled
    truths = {"period": 3.7, "transit_time": 2001.2, "rp_rs": 0.08, "impact": 0.5, "duration": duration(3.7, 0.08, 0.5)}
    assert_holds(posterior, **truths, stellar_density=1.41, planet_radius=8.73, equilibrium_temperature=1287)
    summary = posterior.summary()
    assert summary.colnames[:6] == ["name", "median", "minus", "plus", "unit", "effective_samples"]
    assert summary["effective_samples"].min() > 1500
    assert summary[1]["median"] == pytest.approx(2001.2, abs=0.002)


def test_the_quick_fit_agrees_with_it(sampled):
    posterior, candidate = sampled[1], sampled[0].candidates[0]
    for name in ("period", "duration", "rp_rs"):
        values, quick = posterior.samples[name].value, u.Quantity(getattr(candidate, name)).value
        assert abs(quick - np.median(values)) < 1.5 * values.std()
        assert u.Quantity(getattr(candidate, f"{name}_error")).value == pytest.approx(values.std(), rel=0.4)
    assert "held at" in repr(candidate)
    assert not candidate.is_grazing


def test_a_seed_repeats_the_samples(search):
    first, again, other = (search.sample_posterior(0, seed=seed, **QUICK).samples["rp_rs"] for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert first[0] != other[0]


def test_a_given_star_tightens_the_fit_and_says_so(search, sampled):
    search.configure(star=SUN)
    posterior = search.sample_posterior(0, **QUICK)
    assert_holds(posterior, impact=0.5)
    assert width(posterior, "impact") < width(sampled[1], "impact") / 2
    assert "is used as a prior" in repr(posterior)
    assert "is not used" in repr(sampled[1])


def test_a_free_eccentricity_explains_the_wrong_density(search):
    search.configure(star=Star(1.0, 3.0, radius_error=0.01, mass_error=0.02))
    summary = search.sample_posterior(0, eccentric=True, **QUICK).summary()
    assert summary[summary["name"] == "eccentricity"]["median"] > 0.25


def test_every_kind_of_prior(search):
    priors = {
        "u1": 0.4,
        "impact": stats.uniform(0.6, 0.1),
        "period": (3.7 * u.day, 1 * u.s),
        "transit_time": (2001.2, 1e-5),
    }
    samples = search.sample_posterior(0, priors=priors, **QUICK).samples
    assert (samples["u1"] == 0.4).all()
    assert 0.6 <= samples["impact"].min() < samples["impact"].max() <= 0.7
    assert np.std(samples["period"]).to_value("s") == pytest.approx(1, rel=0.2)
    assert np.std(samples["transit_time"].value) == pytest.approx(1e-5, rel=0.2)
    assert "'u1': 0.4" in search.to_script()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"priors": {"mass": 1}}, "no parameter 'mass'"),
        ({"priors": {"impact": (0.5, -1)}}, "sigma above zero"),
        ({"priors": {"rp_rs": 5}}, "must lie between"),
        ({"priors": {"duration": (3.0, 1e-3)}}, "No transit like this"),
        ({"eccentric": [True, False]}, "for each planet"),
        ({"published_times": [2001.2]}, "list of"),
    ],
)
def test_bad_options_are_refused_and_change_nothing(search, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        search.sample_posterior(0, **options)
    assert not search.undo()


def test_published_times_sharpen_the_period(search, sampled):
    posterior = search.sample_posterior(0, published_times=[(2459001.2 - 60 * 3.7, 30 * u.s)], **QUICK)
    assert_holds(posterior, period=3.7)
    assert width(posterior, "period") < width(sampled[1], "period") / 10


def test_a_chain_that_is_cut_short_says_so(search):
    with pytest.warns(tls_lk.TLSWarning, match="has not converged"):
        posterior = search.sample_posterior(0, effective_samples=10**6, max_steps=10)
    assert not posterior.converged
    assert "NOT converged" in posterior.to_latex()


def test_an_interrupt_stops_it_and_changes_nothing(search):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search.sample_posterior(0, progress=interrupt)
    assert search.posteriors == [None]


def test_it_is_saved_and_then_dropped_with_its_signal_or_its_data(sampled, tmp_path):
    sampled[0].write(tmp_path / "star.fits")
    back = tls_lk.read_search(tmp_path / "star.fits")
    assert back.posteriors[0].to_latex() == sampled[1].to_latex()
    back.accept(0)
    for change in (
        lambda: back.mask_range(2005, 2006),
        lambda: back.refit(0, factor=2),
        lambda: back.configure(star=SUN),
    ):
        assert back.posteriors[0] is not None
        change()
        assert back.posteriors == [None]
        back.undo()


def test_it_serves_predictions_the_page_and_the_upload(search):
    before = search.candidates[0].predict(2400, 2404)["time_error"][0]
    posterior = search.sample_posterior(0, published_times=[(2459001.2 - 60 * 3.7, 30 * u.s)], **QUICK)
    assert search.candidates[0].predict(2400, 2404)["time_error"][0] < before / 5
    search.accept(0)
    row = search.to_ctoi()[0]
    assert row["period_unc"] == pytest.approx(width(posterior, "period"), rel=0.1)
    assert row["inc"] == pytest.approx(np.median(posterior.samples["inclination"].value))
    assert "from the posterior" in [text.get_text() for text in search.plot_summary(0).texts]
    plt.close("all")


def test_the_latex_table_is_sound_whatever_the_stars_name(search):
    search.sample_posterior(0, **QUICK)
    latex = tls_lk.Posterior(search.posteriors[0]._draws, search.snapshot.clock, "π_1 & \\input{x} 5% $").to_latex()
    assert latex.isascii()
    assert r"p\_1 \& $\backslash$input\{x\} 5\% \$" in latex
    rows = [line for line in latex.splitlines() if line.endswith(r"\\")]
    assert {line.count("&") for line in rows} == {1}
    for formula in re.findall(r"\$(.+?)\$", " ".join(rows)):
        MathTextParser("path").parse(f"${formula}$")


def test_plots_and_arviz(sampled):
    import arviz

    posterior = sampled[1]
    assert len(posterior.plot_corner().axes) == 7**2
    above, below = posterior.plot_fit().axes
    assert np.std(below.lines[0].get_ydata()) == pytest.approx(500, rel=0.15)
    assert above.lines[-1].get_ydata().min() == pytest.approx(1 - np.median(posterior.samples["depth"]), abs=2e-4)
    assert float(arviz.ess(posterior.to_arviz())["rp_rs"]) > 1000
    plt.close("all")


def test_two_planets_share_one_star():
    search = tess([PLANET, Planet(6.1, 0.05, impact=0.2, transit_time=2.0)]).search_transits()
    posterior = search.sample_posterior([0, 1], **QUICK)
    assert_holds(posterior, rp_rs_0=0.08, rp_rs_1=0.05, period_1=6.1, stellar_density=1.41)
    ratio = posterior.samples["a_rs_1"] / posterior.samples["a_rs_0"]
    np.testing.assert_allclose(ratio, (6.1 / 3.7) ** (2 / 3), rtol=1e-3)
    assert all(search.posteriors)
    assert "Planet 0 & Planet 1" in posterior.to_latex()


def test_long_exposures_do_not_lengthen_the_transit():
    posterior = observe(K2, dimming(K2, 2.3, 1.1, 0.1, 0.6)).search_transits().sample_posterior(0, **QUICK)
    assert_holds(posterior, rp_rs=0.1, impact=0.6, duration=duration(2.3, 0.1, 0.6))


def test_a_grazing_planet_gets_a_limit():
    search = tess(Planet(3.7, 0.12, impact=1.02, transit_time=1.2), noise=1e-3).search_transits()
    assert search.candidates[0].is_grazing
    assert "grazing; at least" in repr(search.candidates[0])
    posterior = search.sample_posterior(0, **QUICK)
    assert_holds(posterior, rp_rs=0.12, impact=1.02)
    assert 0.05 < posterior.summary()[2]["lower_limit"] < 0.12
    assert "$> " in posterior.to_latex()


def test_a_single_transit_gets_its_period_from_the_star():
    posterior = (
        tess(Planet(60, 0.08, impact=0.3, transit_time=9), noise=2e-4)
        .search_transits(star=SUN)
        .sample_posterior(0, **QUICK)
    )
    assert_holds(posterior, period=60, rp_rs=0.08)
    assert width(posterior, "period") < 15


def test_a_secondary_eclipse_is_measured():
    search = tess(Planet(1.6, 0.1, transit_time=1, secondary_depth=2e-4), noise=2e-4).search_transits()
    posterior = search.sample_posterior(0, secondary=True, **QUICK)
    assert_holds(posterior, secondary_depth=2e-4)
    assert width(posterior, "secondary_depth") < 3e-5


@pytest.fixture(scope="module")
def with_ttvs():
    time = np.arange(0, 40, 5 * MINUTE)
    late = 0.015 * np.sin(np.arange(11) * 0.7)
    return observe(
        time, dimming(time - late[np.rint((time - 1.2) / 3.7).astype(int)], 3.7, 1.2, 0.08, 0.5, 5 * MINUTE), 5e-4
    ), late


def test_ttvs_do_not_blur_the_shape(with_ttvs):
    lc, late = with_ttvs
    by_search = lc.search_transits().sample_posterior(0, **QUICK)
    for posterior in (by_search, tls_lk.sample_posterior(lc, period=3.7, transit_time=1.2, ttvs=True, **QUICK)):
        assert_holds(posterior, rp_rs=0.08, duration=duration(3.7, 0.08, 0.5), mid_time_2=1.2 + 7.4 + late[2])


def test_light_curves_share_an_orbit_with_their_own_bands_and_dilution():
    lc, time = tess(), 40 * 3.7 + 1.1 + np.arange(0, 0.2, MINUTE)
    night = simulate(Planet(3.7, 0.08, impact=0.5, transit_time=0.1), time=time, noise=4e-4, seed=3)
    night["airmass"] = 1.1 + 20 * (time - time[0]) ** 2
    night.flux = (0.7 * night.flux + 0.3) * (1 - 0.004 * night["airmass"])
    options = {"period": 3.7002, "transit_time": 2001.21, "star": SUN, **QUICK}
    alone = tls_lk.sample_posterior(lc, **options)
    joint = tls_lk.sample_posterior([lc, night], bands=[None, "r"], dilution=[None, 0.3], **options)
    assert_holds(joint, period=3.7, transit_time=2001.2, rp_rs=0.08)
    assert width(joint, "period") < width(alone, "period") / 5
    assert {"u1_kepler", "u1_r", "dilution_1", "noise_scale_0"} <= set(joint.samples.colnames)
    assert len(joint.plot_fit().axes) == 4
    held = tls_lk.sample_posterior(night, dilution=0.3, **options)
    assert np.ptp(held.samples["period"]) == 0
    plt.close("all")


def test_an_ephemeris_that_misses_the_data_is_refused():
    with pytest.raises(ValueError, match="No transit"):
        tls_lk.sample_posterior(tess(span=5), period=100, transit_time=2050)


def test_the_command_line_shows_and_writes_it(tmp_path, capsys):
    tess(span=12).to_csv(tmp_path / "star.csv")
    assert (
        main(
            [
                "search",
                str(tmp_path / "star.csv"),
                "--latex",
                str(tmp_path / "a.tex"),
                "--save",
                str(tmp_path / "a.fits"),
            ]
        )
        == 0
    )
    assert "Candidate 0: posterior" in capsys.readouterr().out
    assert (tmp_path / "a.tex").read_text() == tls_lk.read_search(tmp_path / "a.fits").posteriors[0].to_latex()


def test_triceratops_gets_what_it_reads(search):
    def calc_probs(time, flux_0, flux_err_0, P_orb, exptime=0.00139, dilution_corrected=True):
        """The keywords of TRICERATOPS's own."""

    given = search.to_triceratops(0)
    inspect.signature(calc_probs).bind(**given)
    model = 1 - dimming(given["time"], 3.7, 0, 0.08, 0.5, given["exptime"])
    assert np.std(given["flux_0"] - model) == pytest.approx(given["flux_err_0"], rel=0.35)
    assert (given["P_orb"], given["dilution_corrected"]) == (pytest.approx(3.7, abs=1e-3), False)


def test_hat_p_7_agrees_with_the_papers(real_data):
    """Esteves et al. 2015, ApJ 804, 150, from four years."""
    posterior = tls_lk.read(real_data / "hat-p-7_kepler_q0_short.fits").search_transits().sample_posterior(0, **QUICK)
    assert_holds(posterior, 2, rp_rs=0.07752, impact=0.496)
