"""A pixel check stays with its signal, and several files are weighed together."""

import copy
from dataclasses import replace

import lightkurve as lk
import numpy as np
import pytest

import tls_lk
from tls_lk.followup.source_offset import source_offset
from tls_lk.survey.batch.carrying import with_earlier_work

PLANET, BINARY = "planet candidate", "eclipsing binary"
PERIODS = {"minimum_period": 1.5, "maximum_period": 3.5}


def pixels(noise):
    target = tls_lk.simulate(tls_lk.Planet(3.1, 0.03, transit_time=1.3), noise=0, span=12)
    binary = tls_lk.simulate(tls_lk.Planet(1.9, 0.25, transit_time=1.5), noise=0, span=12)
    return tls_lk.simulate_pixels(target, [(-1.0, 1.0, 0.06, binary)], noise=noise, jitter=0.001)


@pytest.fixture(scope="module")
def clear():
    return pixels(1e-4)


@pytest.fixture(scope="module")
def unchecked(clear):
    lc = clear.to_lightcurve()
    return lk.LightCurve(time=lc.time, flux=lc.flux, meta=lc.meta).search_transits(max_candidates=1, **PERIODS)


@pytest.fixture(scope="module")
def checked(unchecked, clear):
    search = copy.copy(unchecked)
    assert (search.candidates[0].verdict, search.check_pixels(0, clear).passed) == (PLANET, False)
    return search


@pytest.fixture
def search(checked):
    return copy.copy(checked)


def fails(candidate):
    return [check.passed for check in candidate.checks if check.name == "difference image"] == [False]


@pytest.mark.parametrize("where", [{"factor": 1}, {"factor": 2}, {"factor": 0.5}, {"period": 1.9, "fixed": "period"}])
def test_it_outlasts_a_refit(search, where):
    assert fails(search.refit(0, **where))
    assert search.candidates[0].verdict != PLANET


def test_it_does_not_pass_to_another_signal_and_comes_back_with_its_own(search):
    planet = search.refit(0, period=3.1, transit_time=2001.3, fixed="both")
    assert "difference image" not in [check.name for check in planet.checks]
    assert fails(search.refit(0, period=1.9))


def test_it_outlasts_removal_and_saving(search, tmp_path):
    search.remove(0)
    search.write(tmp_path / "star.fits")
    assert tls_lk.read_search(tmp_path / "star.fits").find_next().verdict == BINARY


def test_it_outlasts_a_rerun_of_a_batch(checked, unchecked, tmp_path):
    checked.write(tmp_path / "old.fits")
    unchecked.write(tmp_path / "new.fits")
    snapshot, _ = with_earlier_work(tmp_path / "old.fits", tmp_path / "new.fits")
    assert snapshot.detections[0].candidate.verdict == BINARY


def test_a_file_that_cannot_tell_changes_nothing_and_none_counts_twice(search, clear):
    before = search.candidates[0].checks[-1]
    assert search.check_pixels(0, pixels(5e-2)) == before
    assert search.check_pixels(0, clear) == before
    assert len(search.snapshot.state.pixel_checks) == 2


def test_sectors_are_averaged_on_the_sky(checked):
    def sector(number, east, error):
        """Each is turned by a further quarter."""
        axes = 21 * np.linalg.matrix_power([[0, -1], [1, 0]], number)
        column, row = np.linalg.solve(axes, [east, 0])
        return replace(
            checked.snapshot.detections[0].difference_image,
            **{"target_column": 0, "target_row": 0, "source_column": column, "source_row": row, "correlation": 0},
            **{"column_error": error / 21, "row_error": error / 21, "offset_sigma": abs(east) / error},
            _dates=(30 * number, 30 * number + 27),
            _sky_axes=axes,
        )

    assert source_offset([sector(number, 5, 2) for number in range(4)]) == pytest.approx((5, 1, 5, 4))
    assert source_offset([sector(0, 7, 2), sector(1, 0, 30)]).is_off_target
    assert not source_offset([sector(0, 6.4, 2), *(sector(number, 0, 2) for number in range(1, 6))]).is_off_target
