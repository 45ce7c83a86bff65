import copy
import dataclasses
import gzip
import json
import os
import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

import tls_lk
from tls_lk.io.saved_search import container
from tls_lk.simulation import simulate_pixels

TEXT = " ='a' \"b\" \\n\r\n\t\0 星 🪐 \ud800 $x$  "


def assert_same(a, b, where="search"):
    """Walks the classes themselves, so that a field which the format forgets is noticed."""
    if dataclasses.is_dataclass(a) or hasattr(a, "_fields"):
        for name in getattr(a, "_fields", None) or [field.name for field in dataclasses.fields(a)]:
            assert_same(getattr(a, name), getattr(b, name), f"{where}.{name}")
    elif isinstance(a, Time):
        assert_same((a.format, a.scale, a.jd1, a.jd2), (b.format, b.scale, b.jd1, b.jd2), where)
    elif isinstance(a, dict):
        assert_same(tuple(a.items()), tuple(b.items()), where)
    elif isinstance(a, tuple):
        assert isinstance(b, tuple), where
        for at, pair in enumerate(zip(a, b, strict=True)):
            assert_same(*pair, f"{where}[{at}]")
    elif isinstance(a, np.ndarray):
        assert (a.dtype, getattr(a, "unit", None)) == (b.dtype, getattr(b, "unit", None)), where
        np.testing.assert_array_equal(a, b, err_msg=where)
    else:
        assert a == b or (a != a and b != b), where


def round_trip(search, path):
    search.write(path)
    back = tls_lk.read_search(path)
    assert_same((search._observations, search._state), (back._observations, back._state))
    return back


def test_everything_survives_and_the_search_resumes(tmp_path):
    planets = [tls_lk.Planet(2.3, 0.05), tls_lk.Planet(40, 0.09, transit_time=9.4), tls_lk.Planet(3.7, 0.025)]
    lc = tls_lk.simulate(planets, span=18, spots=1e-3, flares=2, label=TEXT)
    rng = np.random.default_rng(0)
    lc["centroid_col"], lc["sap_bkg"] = rng.normal(500, 0.01, (2, len(lc)))
    lc.meta.update(CROWDSAP=0.9, TARGETID=2**40, MISSION="TESS")
    lc.flux[5] = np.nan
    lc = lc[rng.permutation(len(lc))]
    search = tls_lk.Search(lc, star=tls_lk.Star(1.0, teff=5700), minimum_period=1.5, mask=np.arange(len(lc)) < 9)
    search.mask_range(2003.0, 2003.2)
    search.run(2)
    search.accept(0)
    search.reject(1)
    search.annotate(1, TEXT)
    search.configure(maximum_period=6, minimum_transits=3)
    assert {candidate.verdict for candidate in search.candidates} == {"planet candidate", "single transit"}

    back = round_trip(search, tmp_path / "star.fits")
    assert (back.notes, back.to_script(), back.undo()) == (["", TEXT], search.to_script(), False)
    assert_same(search.run()._state, back.run()._state)
    assert back.candidates[2].period.value == pytest.approx(3.7, abs=0.01)
    finished = round_trip(back, tmp_path / "star.fits.gz")
    assert finished.stop_reason.startswith("Nothing significant")
    np.testing.assert_array_equal(finished.periodograms[-1].power, search.periodograms[-1].power)


@pytest.mark.parametrize(
    "template", [tls_lk.Template.from_array([1, 0, 0.5, 0.8, 1], name=TEXT), tls_lk.Template.from_orbit(law="uniform")]
)
def test_own_templates_and_grids_survive(tmp_path, template):
    lc = tls_lk.simulate(tls_lk.Planet(2.3, 0.05), span=10)
    lc.time.format = "isot"
    search = lc.search_transits(template=template, period=[2.31, 2.3, 2.29], max_candidates=1, detrend=False)
    assert len(round_trip(search, tmp_path / "star.fits").candidates) == 1


@pytest.mark.parametrize("unit", [u.electron / u.s, u.mag, u.ABmag, u.percent, "ppm", u.def_unit("glimmer")], ids=str)
def test_the_unit_of_flux_survives(tmp_path, unit):
    lc = tls_lk.simulate([], span=5)
    lc.flux = lc.normalize("ppm").flux if str(unit) == "ppm" else lc.flux.value * unit
    search = tls_lk.Search(lc, star=tls_lk.Star(), detrend=False)
    search.write(tmp_path / "star.fits")
    before, after = search.flattened["trend"], tls_lk.read_search(tmp_path / "star.fits").flattened["trend"]
    assert str(after.unit) == str(before.unit)
    np.testing.assert_array_equal(after.value, before.value)


@pytest.mark.parametrize("version", range(1, container.VERSION + 1))
def test_a_file_of_each_version_opens_and_resumes(version_1_file, version):
    path = version_1_file.with_name(f"saved_search_v{version}.fits")
    assert container.format_version(path) == version
    small_search = tls_lk.read_search(path)
    (first,) = small_search.candidates
    assert (first.verdict, first.period.value) == ("planet candidate", pytest.approx(2.3, abs=1e-3))
    assert first.transit_time.btjd == pytest.approx(2001.0, abs=2e-3)
    assert (small_search.decisions, small_search.notes) == (["accepted"], ['Clear "U" shape,\n≈ 3 ppt '])
    assert (first.planet_radius.value, first.semi_major_axis.value) == pytest.approx((5.45, 0.0341), rel=0.03)
    assert first.predict(2100, 2104)["time"].btjd == pytest.approx([2102.2], abs=0.02)
    assert "search.mask_range(2007.0, 2007.3)" in small_search.to_script()
    assert small_search.periodograms[0].period_at_max_power.value == pytest.approx(2.3, abs=0.01)
    assert small_search.find_next().period.value == pytest.approx(3.7, abs=0.01)


def test_what_the_pixels_and_catalogues_said_survives(tmp_path):
    target = tls_lk.simulate([], noise=0, span=12, label="TIC 12345")
    tpf = simulate_pixels(target, [(1.5, -0.5, 0.1, tls_lk.simulate(tls_lk.Planet(2.2, 0.25), noise=0, span=12))])
    search = tpf.to_lightcurve().search_transits(max_candidates=1, minimum_period=2, maximum_period=2.5)
    with pytest.raises(ValueError, match="check_pixels"):
        search.plot_pixels()
    search.check_pixels(0, tpf)
    epoch = search.candidates[0].transit_time.jd
    search.match(Table({"toi": [9.01], "tid": [12345], "pl_orbper": [2.2], "pl_tranmid": [epoch]}))
    back = round_trip(search, tmp_path / "star.fits")
    (row,) = back.to_table()
    assert row["source_offset"] == pytest.approx(21 * np.hypot(1.5, 0.5), rel=0.15)
    assert "TOI-9.01" in row["known_as"]
    assert "known as TOI-9.01" in repr(back)


def test_plain_astropy_reads_it(small_search, tmp_path):
    small_search.write(tmp_path / "star.fits")
    with fits.open(tmp_path / "star.fits", checksum=True) as hdus:
        hdus.verify("exception")
        assert all(hdu.verify_checksum() == 1 for hdu in hdus)
        assert hdus[0].header["TLSLKFMT"] == 3
        assert hdus["CANDIDATES"].data["period"][0] == pytest.approx(2.3, abs=1e-3)
        assert json.loads(hdus["SEARCH"].data.tobytes())["state"]["masked"][0]["period"] == np.inf
        photometry = json.loads(hdus["SEARCH"].data.tobytes())["observations"]["photometry"]
        extension, column = photometry["flux"]["$column"]
        assert np.median(hdus[extension].data[column]) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyUserWarning")
def test_truncated_and_flipped_files_are_refused(version_1_file, tmp_path):
    content, path, rng = version_1_file.read_bytes(), tmp_path / "bad.fits", np.random.default_rng(0)
    packed = gzip.compress(content)
    damaged = [content[:size] for size in (*range(0, len(content), 2880), 100, len(content) - 1)]
    damaged += [content + b"\n", packed[: len(packed) // 2], packed[:20], packed[:-6] + bytes(6)]
    for place in (*rng.integers(len(content), size=150), *range(0, 700, 7)):
        flipped = bytearray(content)
        flipped[place] ^= 1 << rng.integers(8)
        damaged.append(flipped)
    # Swapped words keep the FITS checksum.
    at = content.index(b'"clock"') // 4 * 4
    damaged.append(content[:at] + content[at + 4 : at + 8] + content[at : at + 4] + content[at + 8 :])
    for bad in damaged:
        path.write_bytes(bad)
        with pytest.raises(ValueError, match=r"bad\.fits.*(damaged|newer)"):
            tls_lk.read_search(path)


def test_foreign_and_newer_files_are_refused(version_1_file, tmp_path):
    path = tmp_path / "other.fits"
    Table({"TIME": [1.0]}).write(path)
    with pytest.raises(ValueError, match=r"not a saved search.*tls_lk\.read"):
        tls_lk.read_search(path)
    path.write_bytes(version_1_file.read_bytes())
    fits.setval(path, "TLSLKFMT", value=4)
    with pytest.raises(ValueError, match=r"version 4, which is newer.*Upgrade"):
        tls_lk.read_search(path)
    with pytest.raises(FileNotFoundError):
        tls_lk.read_search(tmp_path / "absent.fits")


def rewritten(source, target, change):
    """A copy with a changed record or tables, and right checksums."""
    text, tables = container.read(source)
    record = json.loads(text)
    change(record, tables)
    target.write_bytes(container.pack(json.dumps(record).encode(), tables, Table({"a": [1]}), False))
    return target


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record, _: record.pop("notes"), "lacks 'notes'"),
        (lambda record, _: record["settings"].update(speed=1), "unknown field state.settings.speed"),
        (lambda record, _: record["masked"][0].update(speed=1), "unknown field state.masked.0.speed"),
        (lambda record, _: record["detections"][0]["candidate"].update(snr="high"), "detections.0.candidate.snr"),
        (lambda record, _: record["detections"][0]["candidate"].pop("snr"), "detections.0.candidate.snr"),
        (lambda record, _: record.update(window=-1), "window cannot be -1"),
        (lambda record, _: record["masked"][0].update(period=0), "not an ephemeris"),
        (lambda record, _: record["clock"].update(format="moons"), "format"),
        (lambda _, tables: tables.pop("GRID_0"), "lacks 'GRID_0'"),
        (lambda _, tables: tables["SHAPE_0"].update(DIMMING=np.ones(3)), "shape has the wrong length"),
        (lambda _, tables: tables["DATA"].update(RANK=tables["DATA"]["RANK"][::-1]), "order"),
    ],
)
def test_wrong_content_with_right_checksums_is_refused(version_1_file, tmp_path, monkeypatch, change, message):
    with monkeypatch.context() as patch:
        patch.setattr(container, "VERSION", 1)
        path = rewritten(version_1_file, tmp_path / "bad.fits", change)
    with pytest.raises(ValueError, match=f"damaged.*{message}"):
        tls_lk.read_search(path)


def test_an_older_file_with_an_impossible_temperature_opens(version_1_file, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(container, "VERSION", 1)
        path = rewritten(version_1_file, tmp_path / "old.fits", lambda old, _: old["settings"]["star"].update(teff=5.8))
    assert tls_lk.read_search(path).star == tls_lk.Star(1.0, 1.0)


def test_a_field_that_a_file_lacks_takes_its_default(small_search, tmp_path):
    small_search.write(tmp_path / "new.fits")
    path = rewritten(tmp_path / "new.fits", tmp_path / "old.fits", lambda record, _: record["state"].pop("notes"))
    older = tls_lk.read_search(path)
    assert (older.notes, older.decisions) == ([""], ["accepted"])


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_copies_of_a_candidate_are_read_only(small_search, duplicate):
    candidate = duplicate(small_search.candidates[0])
    assert_same(candidate, small_search.candidates[0])
    for array in (candidate.per_transit_depth, candidate.period, candidate.transit_times):
        with pytest.raises(ValueError, match=r"read-only|writeable"):
            array[...] = array


def test_only_a_saved_search_is_replaced(small_search, tmp_path):
    saved, curve = tmp_path / "saved.fits", tmp_path / "curve.fits"
    saved.touch()  # as tempfile makes it
    small_search.write(saved)
    small_search.reject(0)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        small_search.write(saved, overwrite=False)
    assert tls_lk.read_search(saved).decisions == ["accepted"]
    small_search.write(str(saved))
    assert tls_lk.read_search(saved).decisions == ["rejected"]
    Table({"TIME": [1.0]}).write(curve)
    before = curve.read_bytes()
    with pytest.raises(FileExistsError, match="not a saved search"):
        small_search.write(curve)
    assert curve.read_bytes() == before


def test_a_failed_write_leaves_the_old_file_whole(small_search, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("No space left on device")

    small_search.write(tmp_path / "star.fits")
    small_search.reject(0)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        small_search.write(tmp_path / "star.fits")
    assert [tls_lk.read_search(path).decisions for path in tmp_path.iterdir()] == [["accepted"]]
