import dataclasses

import astropy.units as u
import lightkurve as lk
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.time import Time
from curves import K2, MINUTE, dimming, duration, observe, one_planet, sector

import tls_lk
from tls_lk.common import progress


@pytest.fixture(scope="module")
def pg():
    return one_planet().to_tls_periodogram()


def test_finds_and_measures_a_planet(pg):
    candidate = pg.candidate
    assert isinstance(pg, lk.periodogram.Periodogram)
    assert pg.period_at_max_power.value == pytest.approx(5.3, rel=1e-3)
    assert candidate.period.to_value(u.day) == pytest.approx(5.3, abs=3 * candidate.period_error.value)
    assert candidate.transit_time.value == pytest.approx(2.1, abs=3 * candidate.transit_time_error.value)
    assert candidate.transit_time_error < 3 * u.min
    assert candidate.duration.value == pytest.approx(duration(5.3, 0.025), rel=0.05)
    assert candidate.depth == pytest.approx(dimming(np.array([0.0]), 5.3, 0, 0.025, exposure=0)[0], rel=0.06)
    assert candidate.rp_rs == pytest.approx(0.025, rel=0.06)
    assert candidate.snr == pytest.approx(np.linalg.norm(dimming(K2, 5.3, 2.1, 0.025)) / 1e-4, rel=0.08)
    assert candidate.snr_pink == pytest.approx(candidate.snr, rel=0.15)
    assert np.linalg.norm(candidate.snr_per_transit) == pytest.approx(candidate.snr, rel=0.03)
    assert candidate.reduced_chi2 == pytest.approx(1, abs=0.1)  # the noise scale is itself measured, to 2 %
    assert (candidate.transit_count, candidate.distinct_transit_count, candidate.empty_transit_count) == (8, 8, 0)
    assert candidate.sde == pg.max_power.value
    assert candidate.period_error < candidate.period_uncertainty < 0.05 * u.day
    assert candidate.odd_even_mismatch < 3
    assert candidate.aliases.size == 0
    assert candidate.is_significant


@pytest.mark.parametrize("shortest", [0, 6])
def test_values_at_max_power_are_those_of_one_peak(pg, shortest):
    part = pg[pg.period.value > shortest]
    peak = part.power.argmax()
    for name in ("period", "duration", "depth", "transit_time"):
        assert getattr(part, f"{name}_at_max_power") == getattr(part, name)[peak]
    assert part.depth_at_max_power.value == pytest.approx(part.candidate.depth, rel=0.1)


def test_candidate_cannot_be_changed(pg):
    with pytest.raises(dataclasses.FrozenInstanceError):
        pg.candidate.depth = 0
    with pytest.raises(ValueError, match="read-only"):
        pg.candidate.per_transit_count[0] = 0


def test_other_methods_are_left_alone():
    lc = one_planet()
    for kind in (lk.LightCurve, lk.KeplerLightCurve, lk.TessLightCurve):
        assert isinstance(kind(time=lc.time, flux=lc.flux).to_periodogram("TLS"), tls_lk.TLSPeriodogram)
    assert type(lc.to_periodogram()).__name__ == "LombScarglePeriodogram"
    with pytest.raises(ValueError, match="method"):
        lc.to_periodogram("nonsense")


def test_a_bls_script_runs_with_one_word_changed():
    lc, results = one_planet(), {}
    for method in ("bls", "tls"):
        pg = lc.to_periodogram(
            method=method, period=np.linspace(1, 12, 4000), duration=[0.05, 0.1, 0.15], frequency_factor=500
        )
        best = {"period": pg.period_at_max_power, "duration": pg.duration_at_max_power}
        best["transit_time"] = pg.transit_time_at_max_power
        assert pg.duration.shape == pg.depth.shape == pg.snr.shape == pg.transit_time.shape == (4000,)
        assert len(lc.fold(best["period"], best["transit_time"])) == len(pg.get_transit_model(**best).fold(5.3))
        results[method] = pg, pg.compute_stats(**best), pg.get_transit_mask(**best)
    (box, box_stats, box_mask), (ours, our_stats, our_mask) = results.values()
    assert ours.period_at_max_power.value == pytest.approx(box.period_at_max_power.value, rel=1e-3)
    assert set(box_stats) <= set(our_stats)
    for key in ("depth", "depth_odd", "depth_even", "depth_half", "depth_phased"):
        assert our_stats[key][0].value == pytest.approx(box_stats[key][0].value, rel=0.3, abs=5e-5)
    assert our_stats["harmonic_amplitude"].value == pytest.approx(box_stats["harmonic_amplitude"].value, rel=0.02)
    assert our_mask[box_mask].mean() > 0.9


def test_inherited_methods_work_or_refuse(pg, capsys):
    part = pg[pg.period > 8 * u.day]
    assert part.period.size == part.power.size == part.depth.size == len(part.to_table()) < pg.period.size
    assert part.candidate.period.value == pytest.approx(10.6, rel=1e-3)
    assert (2 * pg - 1).max_power == 2 * pg.max_power - 1
    assert pg.frequency_at_max_power.value == pytest.approx(1 / 5.3, rel=1e-3)
    pg.copy().meta["MINE"] = 1
    assert "MINE" not in pg.meta
    pg.show_properties()
    assert repr(pg) in capsys.readouterr().out
    for name in ("bin", "smooth", "flatten", "to_seismology"):
        with pytest.raises(NotImplementedError, match="even frequency grid"):
            getattr(pg, name)()


def test_plots_and_reprs_keep_a_name_as_text():
    lc = one_planet()
    lc.meta["LABEL"] = "<b>$\\oops$"
    pg = lc.to_tls_periodogram()
    marked = [line.get_xdata()[0] for line in pg.plot(scale="log").lines if len(line.get_xdata()) == 2]
    assert sorted(marked) == pytest.approx(5.3 * np.array([1 / 4, 1 / 3, 1 / 2, 1, 2, 3]), rel=1e-3)
    ax = pg.plot_fold()
    ax.figure.canvas.draw()
    assert ax.lines[-1].get_ydata().min() == pytest.approx(1 - pg.candidate.depth, abs=2e-5)
    plt.close("all")
    assert "&lt;b&gt;$" in pg._repr_html_()
    assert "a significant peak" in repr(pg)


CADENCES = {
    "a year's gap": [(sector(0, 10), 10), (sector(13, 10), 10)],
    "mixed": [(sector(0, 30), 30), (sector(1, 2), 2)],
    "nights": [(np.add.outer(np.arange(40), np.arange(0, 1 / 3, 5 * MINUTE)).ravel(), 5)],
}


@pytest.mark.parametrize("cadence", CADENCES)
@pytest.mark.parametrize(("rp_rs", "impact"), [(0.03, 0.0), (0.1, 0.8), (0.1, 0.97)])
def test_uneven_sampling_gives_true_numbers_that_agree(cadence, rp_rs, impact):
    time = np.concatenate([times for times, _ in CADENCES[cadence]])
    exposure = np.concatenate([np.full(times.size, minutes * MINUTE) for times, minutes in CADENCES[cadence]])
    dips = dimming(time, 3.37, 0.62, rp_rs, impact, exposure)
    noise = np.linalg.norm(dips * np.sqrt(exposure)) / 400 / np.sqrt(exposure)
    pg = observe(time, dips, noise).to_tls_periodogram(minimum_period=2, maximum_period=5)
    candidate = pg.candidate
    assert candidate.duration.value == pytest.approx(duration(3.37, rp_rs, impact), rel=0.02)
    assert candidate.depth == pytest.approx(dimming(np.zeros(1), 3.37, 0, rp_rs, impact, 0)[0], rel=0.02)
    assert candidate.snr == pytest.approx(400, rel=0.06)
    for epoch in (candidate.transit_time, pg.transit_time_at_max_power):
        assert dips[np.abs(time - epoch.value).argmin()] > 0.5 * dips.max()
    mask = pg.get_transit_mask()
    assert mask[dips > 0.01 * dips.max()].all()
    assert mask.sum() < 1.25 * (dips > 0).sum()
    assert np.abs(1 - pg.get_transit_model().flux.value - dips).max() < 0.06 * dips.max()


def test_periods_hidden_by_gaps_are_named():
    time = np.concatenate([sector(0, 30)[:400], sector(0, 30)[:400] + 60])
    candidate = observe(time, dimming(time, 20, 4, 0.05)).to_tls_periodogram().candidate
    allowed = np.sort(np.append(candidate.aliases.value, candidate.period.value))
    assert allowed == pytest.approx(60 / np.arange(allowed.size, 0, -1), rel=1e-3)
    assert allowed.size >= 12
    assert candidate.distinct_transit_count == 2


def test_limits_are_honoured():
    lc = one_planet()
    pg = lc.to_tls_periodogram(
        minimum_period=48 * u.hour, maximum_period=35, minimum_duration=0.08, maximum_duration=0.2
    )
    assert pg.period[[0, -1]].value.tolist() == [2, 35]
    assert 0.08 <= pg.duration.value.min() < pg.duration.value.max() <= 0.2
    assert lc.to_tls_periodogram(minimum_transits=5).period.max().value == pytest.approx(np.ptp(K2) / 5)
    depth = lc.to_tls_periodogram(minimum_depth=300 * u.Unit("ppm")).depth.value
    assert depth[depth > 0].min() >= 3e-4


def test_an_explicit_grid_keeps_its_order_and_the_exact_method_agrees():
    with pytest.warns(tls_lk.TLSWarning, match="too few"):
        fast, exact = [one_planet().to_tls_periodogram(period=[7.0, 5.3, 3.1], method=m) for m in ("fast", "exact")]
    assert exact.period.value.tolist() == [7.0, 5.3, 3.1]
    assert fast.delta_chi2[1].value == pytest.approx(exact.delta_chi2[1].value, rel=0.04)
    assert "too few periods" in repr(fast)


def test_a_white_dwarfs_planet():
    time = np.arange(0, 3, 20 / 86400)
    star = tls_lk.Star(0.013, 0.6)
    lc = observe(time, dimming(time, 0.41, 0.1, 0.6, density=star.density), noise=0.03)
    pg = lc.to_tls_periodogram(star=star, minimum_period=0.1)
    assert pg.star is star
    assert pg.candidate.period.value == pytest.approx(0.41, rel=1e-4)
    assert pg.candidate.duration.value == pytest.approx(duration(0.41, 0.6, density=star.density), rel=0.15)


def test_short_duration_limits_refine_the_grid_without_a_star():
    time = np.arange(0, 20, 2 * MINUTE)
    lc = observe(time, dimming(time, 1.4079, 0.1, 0.6, density=3e5), noise=0.03)
    pg = lc.to_tls_periodogram(minimum_duration=1 * u.min, maximum_duration=10 * u.min)
    assert pg.period_at_max_power.value == pytest.approx(1.4079, rel=1e-4)
    assert pg.snr.max().value > 0.85 * pg.candidate.snr


def test_noise_gives_nothing_significant_and_no_nan():
    pg = observe(K2).to_tls_periodogram()
    assert "nothing significant" in repr(pg)
    assert np.isfinite([pg.power, pg.depth, pg.duration.value, pg.transit_time.value]).all()
    assert "nan" not in repr(pg.candidate)
    empty = observe(K2).to_tls_periodogram(minimum_depth=0.5)
    assert empty.candidate is None
    assert not empty.get_transit_mask().any()
    assert "nothing significant" in repr(empty)


def test_stated_false_alarm_probabilities_come_true():
    time = K2[:1000]
    found = [tls_lk.Search(observe(time, seed=seed), detrend=False).find_next(force=True) for seed in range(120)]
    assert 0.17 < np.mean([candidate.false_alarm_probability < 0.3 for candidate in found]) < 0.43


def test_transit_time_is_in_the_light_curves_format():
    lc = one_planet()
    dated = lk.LightCurve(time=Time(Time(K2 + 59000, format="mjd").isot), flux=lc.flux)
    pg = dated.to_tls_periodogram()
    assert pg.candidate.transit_time.value.startswith("2020-06-02T02:2")
    np.testing.assert_array_equal(
        pg.get_transit_mask(transit_time=pg.candidate.transit_time.value), pg.get_transit_mask()
    )


def test_progress_is_reported_and_can_stop_the_search(monkeypatch, capsys):
    shares = []
    one_planet().to_tls_periodogram(progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        one_planet().to_tls_periodogram(progress=interrupt)
    monkeypatch.setattr(progress, "_PATIENCE", 1e6)
    one_planet().to_tls_periodogram()
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    one_planet().to_tls_periodogram()
    assert "left" in capsys.readouterr().err


def test_flatten_damage_is_noticed_and_only_then(recwarn):
    time = sector()
    for rp_rs in (0.03, 0.08):
        lc = observe(time, dimming(time, 3.3, 1, rp_rs), noise=1e-3)
        lc.to_tls_periodogram()
        assert not recwarn
        with pytest.warns(tls_lk.TLSWarning, match="search_transits"):
            lc.flatten().to_tls_periodogram()


def test_the_transit_at_a_given_time_is_even_as_in_astropy(pg):
    period, time = pg.candidate.period, pg.candidate.transit_time
    first, second = (pg.compute_stats(transit_time=start) for start in (time, time + period))
    assert first["depth_odd"][0] != first["depth_even"][0]
    assert second["depth_odd"][0].value == pytest.approx(first["depth_even"][0].value)
    assert second["depth_even"][0].value == pytest.approx(first["depth_odd"][0].value)


def test_the_statistics_count_transits_in_gaps():
    stats = one_planet()[np.abs(K2 - 12.7) > 0.5].to_tls_periodogram().compute_stats()
    assert [stats[f"{kind}transit_count"] for kind in ("", "distinct_", "empty_")] == [8, 7, 1]


def test_the_fold_takes_styling(pg):
    ax = pg.plot_fold(title="b", color="red")
    assert (ax.get_title(), ax.lines[0].get_color()) == ("b", "red")
    plt.close(ax.figure)
