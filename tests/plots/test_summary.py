import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest

import tls_lk
from tls_lk.plots.summary import CAVEAT, summary_figure


@pytest.fixture(scope="module")
def search():
    planets = [tls_lk.Planet(2.3, 0.05), tls_lk.Planet(40, 0.09, transit_time=9.4)]
    search = tls_lk.simulate(planets, span=18, spots=1e-3, label=r"$\bad{ $").search_transits(minimum_period=1.5)
    search.annotate(0, "costs $5 or $x^{\n" + "long " * 200)
    search.find_next(force=True)
    return search


def png(figure):
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=50)
    return stream.getvalue()


def test_every_kind_of_candidate_gets_a_whole_page(search):
    assert {found.verdict for found in search.candidates} == {"planet candidate", "single transit", "false alarm"}
    for index, candidate in enumerate(search.candidates):
        figure = summary_figure(search.snapshot, index)
        words = " ".join(text.get_text() for text in figure.texts)
        checks = [check.name if check.passed else check.message for check in candidate.checks]
        assert words.count("long") >= 200 * (index == 0), "the whole note"
        for wanted in (CAVEAT, r"$\bad{ $", candidate.verdict, "R⊕", *checks):
            assert wanted in words
        assert words.count("FAIL") == sum(not check.passed for check in candidate.checks)
        figure.draw_without_rendering()
        for text in figure.texts:
            box = text.get_window_extent()
            assert figure.bbox.contains(*box.min) & figure.bbox.contains(*box.max), text


def test_the_page_says_where_and_how_bright_the_star_is():
    lc = tls_lk.simulate(span=20)
    lc.meta.update(RA_OBJ=330.1, DEC_OBJ=-40.2, TESSMAG=10.31)
    texts = [text.get_text() for text in summary_figure(lc.search_transits().snapshot, 0).texts]
    assert "RA 330.10000°, Dec -40.20000°. TESS magnitude 10.31." in texts


def test_the_panels_show_the_planet(search):
    index = next(at for at, found in enumerate(search.candidates) if found.verdict == "planet candidate")
    panels = {
        ax.get_title("left").split()[0]: ax
        for ax in summary_figure(search.snapshot, index).axes
        if ax.get_title("left")
    }
    period, sde = panels["Periodogram"].lines[0].get_data()
    assert period[sde[period < 3].argmax()] == pytest.approx(2.3, abs=0.02)  # the single transit owns longer periods
    assert panels["Periodogram"].collections[0].get_segments()[0][0, 0] == pytest.approx(2.3, abs=0.01)
    hours, flux = panels["Transit"].lines[0].get_data()
    assert 1 - flux[np.abs(hours) < 0.3].mean() == pytest.approx(0.003, rel=0.1)
    np.testing.assert_allclose(np.median(panels["Each"].lines[0].get_ydata()), 3000, rtol=0.1)


def test_sectors_years_apart_fill_the_time_axis():
    sector = np.arange(0, 25, 0.02)
    planet = tls_lk.Planet(2.3, 0.05, secondary_depth=2e-4, secondary_phase=0.6)
    lc = tls_lk.simulate(planet, time=np.r_[sector, sector + 730], noise=5e-5)
    search = lc.search_transits(max_candidates=1, period=[2.3], detrend=False, progress=False)
    figure = summary_figure(search.snapshot, 0)
    panels = {ax.get_title("left").split()[0]: ax for ax in figure.axes if ax.get_title("left")}
    for ax in (panels["Light"], panels["Each"]):
        places = (ax.transData - ax.transAxes).transform([(time, 0) for time in (2000, 2025, 2730, 2755)])[:, 0]
        np.testing.assert_allclose(places, [0, 0.5, 0.5, 1], atol=0.03)
        assert all(time % 730 == pytest.approx(2012.5 % 730, abs=13) for time in ax.get_xticks())
    phase, ppm = panels["Whole"].lines[0].get_data()
    assert ppm[np.abs(phase - 0.6) < 0.01].mean() == pytest.approx(-200, rel=0.2)
    assert panels["Single"].get_title("left").startswith("Single transits: 5 of 2")
    assert panels["Single"].lines[0].get_ydata().min() == pytest.approx(0.997, abs=3e-4)


def test_ttvs_are_shown_and_saved(tmp_path):
    planet = tls_lk.Planet(3.1, 0.06, timing_amplitude=0.02, timing_period=20)
    lc = tls_lk.simulate(planet, span=45)
    lc.search_transits(minimum_period=3, maximum_period=3.2, max_candidates=1).write(tmp_path / "star.fits")
    search = tls_lk.read_search(tmp_path / "star.fits")
    folded = search.snapshot.close_up(search.snapshot.detection(0)).fold
    np.testing.assert_allclose(np.interp(folded.hours, folded.model_hours, folded.model_flux), folded.flux, atol=5e-4)
    assert "come early and late by" in repr(search)
    (ax,) = [ax for ax in summary_figure(search.snapshot, 0).axes if ax.get_title("left").startswith("O − C")]
    for line in (ax.lines[0], ax.lines[-1]):
        assert np.ptp(line.get_ydata()) / 2 == pytest.approx(28.8, rel=0.25)


def test_the_fold_takes_styling(search):
    index = next(at for at, found in enumerate(search.candidates) if found.verdict == "planet candidate")
    ax = search.plot_fold(index, title="Mine", ylabel="Light", bins=11, c="red", markersize=7)
    points, binned = ax.lines[:2]
    assert (ax.get_title(), ax.get_ylabel(), points.get_color(), points.get_markersize()) == ("Mine", "Light", "red", 7)
    assert len(binned.get_xdata()) == 11
    plt.close(ax.figure)


def test_threads_draw_the_same_page_without_pyplot(search):
    before = plt.get_fignums()
    with ThreadPoolExecutor(2) as pool:
        pages = set(pool.map(lambda _: png(summary_figure(search.snapshot, 0)), range(2)))
    assert pages == {png(summary_figure(search.snapshot, 0))}
    with pytest.raises(IndexError, match="no candidate 9"):
        search.plot_summary(9)
    assert plt.get_fignums() == before


def test_a_dense_light_curve_is_thinned():
    lc = tls_lk.simulate(tls_lk.Planet(1.3, 0.05), span=5, cadence=5 / 200_000, noise=1e-3)
    figure = summary_figure(lc.search_transits(max_candidates=1, period=[1.3], detrend=False).snapshot, 0)
    assert max(len(line.get_xdata()) for ax in figure.axes for line in ax.lines) <= 32_000
    assert png(figure).startswith(b"\x89PNG")


NOTEBOOK = """
import sys
from IPython.core.interactiveshell import InteractiveShell

shell = InteractiveShell.instance()
shell.enable_gui = lambda gui=None: None
shell.run_cell(f"%matplotlib inline\\nimport tls_lk\\nsearch = tls_lk.read_search({sys.argv[1]!r})")
from matplotlib.figure import Figure
shown = []
shell.display_formatter.formatters["image/png"].for_type(Figure, lambda figure: shown.append(figure) or b"png")
for cell in ("search.plot_summary()", "figure = search.plot_summary()"):
    shell.run_cell(cell)
    print("shown", len(shown), file=sys.stderr)
    shown.clear()
"""


def test_a_notebook_shows_the_page_once(search, tmp_path, monkeypatch):
    search.write(tmp_path / "star.fits")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    result = subprocess.run([sys.executable, "-c", NOTEBOOK, tmp_path / "star.fits"], capture_output=True, text=True)
    assert result.stderr.splitlines()[-2:] == ["shown 1", "shown 1"]
