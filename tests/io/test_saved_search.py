import copy
import dataclasses
import gzip
import json
import os
import pickle
import typing
from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

import tls_lk
from tls_lk.data.barycentre import Correction
from tls_lk.data.regressors import Regressor
from tls_lk.engine.shapes import POSITIONS
from tls_lk.inference.comparison import Alternative, Hypothesis
from tls_lk.io.saved_search import container, read_snapshot, schema, search_bytes, write_search
from tls_lk.io.saved_search.record import parse
from tls_lk.noise.detrending import Detrending
from tls_lk.posterior.draws import Draws, FoldedFit
from tls_lk.search.cleaning import Cleaning
from tls_lk.search.posteriors import basis_of
from tls_lk.session.snapshot import Snapshot
from tls_lk.signals.dips import KnownDip
from tls_lk.simulation import simulate_pixels

TEXT = " ='a' \"b\" \\n\r\n\t\0 星 🪐 \ud800 $x$  "


def defaults_of(kind):
    """Every field of a dataclass or a named tuple, with its default or else MISSING. Other types have none."""
    if dataclasses.is_dataclass(kind):
        fields, missing = dataclasses.fields(kind), dataclasses.MISSING
        return {
            each.name: each.default if each.default_factory is missing else each.default_factory() for each in fields
        }
    return {name: kind._field_defaults.get(name, dataclasses.MISSING) for name in getattr(kind, "_fields", ())}


def assert_same(a, b, where="search"):
    """Walks the classes themselves, so that a field which the format forgets is noticed."""
    if names := defaults_of(type(a)):
        assert type(a) is type(b), where
        for name in names:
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


@pytest.fixture(scope="module")
def followed_up_file(version_1_file):
    """Of format 2: a planet with TTVs, and a neighbour's eclipses, checked on the pixels, matched and rejected."""
    return version_1_file.with_name("followed_up_v2.fits.gz")


@pytest.fixture(scope="module")
def full(followed_up_file):
    """A snapshot in which every field, somewhere, differs from its default."""
    old = read_snapshot(followed_up_file)
    clock = replace(old.clock, correction=Correction("geocenter", "utc", 10.5, -20.5))
    data = old.observations.photometry
    data = replace(data, clock=clock, scale=data.scale._replace(dilution=0.2))
    regressors = (Regressor("=A1 ∑", "given", (np.sin(data.time), np.where(data.time > 3, data.time, np.nan))),)
    observations = replace(old.observations, photometry=data, regressors=regressors)
    star = tls_lk.Star(0.8, 0.9, teff=5000, radius_error=0.02, mass_error=0.03, limb_darkening=(0.4, 0.2), source="TIC")
    settings = replace(
        old.state.settings,
        **{"star": star, "period": [1.7, 2.3], "minimum_duration": 0.05, "maximum_duration": 0.2},
        **{"minimum_depth": 2e-5, "minimum_transits": 3, "oversample_factor": 2, "method": "exact"},
        **{"allow_large": True, "timing_variations": True},
    )
    planet, binary = (replace(each, candidate=replace(each.candidate, _clock=clock)) for each in old.detections)
    dip, detrending = KnownDip.of(planet.fit), Detrending(0.9, True, (0.7,))
    alternatives = tuple(Alternative(each, 1.7 + at, 0.5**at) for at, each in enumerate(Hypothesis))
    allowed = type(planet.candidate._allowed)(*np.arange(1.0, 9.0).reshape(4, 2))
    candidate = replace(planet.candidate, _alternatives=alternatives, _allowed=allowed, limb_darkening=(0.4, 0.2))
    planet = replace(planet, candidate=candidate, subtracted=(dip,), is_by_hand=True, fixed="period")
    planet = replace(planet, adopted=Hypothesis.PLANET)
    cleaning = Cleaning(detrending, binary.masked[:1], (dip,), False, False, binary.masked[1:], True, (1.7,))
    binary = replace(binary, source=replace(binary.source, settings=settings, cleaning=cleaning))
    (check,) = old.state.pixel_checks
    image = replace(check.image, _checksum=2**32 - 1, _dates=(1.0, 16.0), _sky_axes=((21.0, 0.0), (0.0, -21.0)))
    state = replace(
        old.state,
        **{"settings": settings, "detrending": detrending, "detections": (planet, binary), "listed": ("TOI-9.02",)},
        **{"masked": planet.masked[:1], "set_aside": planet.masked[1:], "clips_dips": True},
        pixel_checks=(replace(check, image=image),),
    )
    names = ("period", "transit_time", "rp_rs", "impact", "duration")
    values = {name: 1.7 + 1e-3 * np.random.default_rng(at).random(64) for at, name in enumerate(names)}
    fold = FoldedFit("night", *np.arange(160.0).reshape(4, 40))
    basis = (basis_of(state.detections[1], state),)
    state = replace(
        state, posteriors=(Draws(values, dict.fromkeys(names, 60.0), 8, True, ("",), ("a",), (fold,), basis),)
    )
    return Snapshot(observations, state)


def declared_fields(kind):
    """Each class and field that a value of this type can hold."""
    for part in typing.get_args(kind):
        yield from declared_fields(part)
    if isinstance(kind, type) and (names := defaults_of(kind)):
        hints = typing.get_type_hints(kind)
        for name in names:
            yield kind.__name__, name
            yield from declared_fields(hints[name])


def filled_fields(value):
    """Each class and field in this value that does not have its default."""
    for name, default in defaults_of(type(value)).items():
        part = getattr(value, name)
        if default is dataclasses.MISSING or (part is not None if default is None else part != default):
            yield type(value).__name__, name
        yield from filled_fields(part)
    for part in value if type(value) is tuple else ():
        yield from filled_fields(part)


def test_no_field_of_any_class_is_dropped(full, tmp_path):
    """A field that is left at its default would come back equal even if it were not saved."""
    untried = set(declared_fields(Snapshot)) - set(filled_fields(full))
    assert not untried, "Add these to schema.py, saving.py and restoring.py, and give them a value in `full`."
    write_search(full, tmp_path / "star.fits")
    assert_same(full, read_snapshot(tmp_path / "star.fits"))


def test_the_schema_agrees_with_the_search():
    assert set(typing.get_args(schema.Hypothesis)) >= {each.value for each in Hypothesis}
    assert POSITIONS.size == schema.SHAPE_LENGTH


def test_what_is_shared_is_stored_once(full, tmp_path):
    write_search(full, tmp_path / "star.fits")
    text, _ = container.read(tmp_path / "star.fits")
    record = json.loads(text)
    assert (len(record["dips"]), len(record["difference_images"])) == (1, 1)
    assert record["state"]["settings"] == record["scans"][1]["settings"]
    assert (text.count(b'"clock"'), text.count(b'"meta"'), text.count(b'"TIC"'), text.count(b'"_')) == (1, 1, 1, 0)
    back = read_snapshot(tmp_path / "star.fits")
    assert back.detections[0].subtracted[0] is back.detections[1].source.cleaning.subtracted[0]


def test_what_could_not_be_read_is_not_written(full):
    unsound = replace(full.state, detrending=Detrending(-1.0))
    with pytest.raises(ValueError, match="window cannot be -1"):
        search_bytes(replace(full, state=unsound))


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
    assert small_search.run().decisions == ["accepted", None]
    refitted = small_search.refit(0, factor=1)
    assert refitted.period.value == pytest.approx(2.3, abs=1e-3)
    assert refitted.alternatives["hypothesis"][0] == "planet"
    assert small_search.snapshot.detections[0].subtracted


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_search_of_varied_signals_opens_whole_and_goes_on(version_1_file, version, tmp_path):
    path = version_1_file.with_name(f"varied_v{version}.fits.gz")
    search = tls_lk.read_search(path)
    # The table that the older release wrote beside its record, which is not read when the file is opened.
    then, now = Table.read(path, "CANDIDATES", unit_parse_strict="silent"), search.to_table()
    # Two columns are derived anew: a radius's error now includes the star's, and the noise model has changed.
    for name in set(then.colnames) - {"planet_radius_error", "variability_amplitude"}:
        for was, value, candidate in zip(then[name], now[name], search.candidates, strict=True):
            if was is np.ma.masked:
                assert value is np.ma.masked or value == "", name
            elif value is np.ma.masked:  # 1.1.0 listed what follows from a guessed impact parameter
                assert np.isinf(candidate.impact_error)
                assert name.removesuffix("_error") in ("impact", "a_rs", "stellar_density")
            else:
                assert value == (was if isinstance(was, str) else pytest.approx(was, rel=1e-12)), name
    verdicts = ["eclipsing binary", "single transit", "planet candidate"]
    assert list(now["verdict"]) == verdicts
    assert search.to_script().endswith("reject(0)\nsearch.annotate(0, 'A secondary eclipse')\nsearch.accept(2)\n")
    for index in range(3):
        search.plot_summary(index).savefig(tmp_path / "summary.png", dpi=30)

    search = round_trip(search, tmp_path / "new.fits").run()
    assert [candidate.verdict for candidate in search.candidates] == [*verdicts, "planet candidate"]
    assert search.candidates[3].period.value == pytest.approx(4.3, abs=0.01)
    assert (search.decisions, search.notes[0]) == (["rejected", None, "accepted", None], "A secondary eclipse")


def leaves(value):
    """Every number, text and array in a record, in a form that can be compared."""
    if isinstance(value, dict | list):
        return {leaf for part in (value.values() if isinstance(value, dict) else value) for leaf in leaves(part)}
    if isinstance(value, Time):
        return leaves([value.jd1, value.jd2])
    return {np.asarray(value).tobytes() if isinstance(value, np.ndarray) else repr(value)}


def test_a_file_of_format_2_opens_whole(followed_up_file, tmp_path):
    old, search = parse(*container.read(followed_up_file)), tls_lk.read_search(followed_up_file)
    round_trip(search, tmp_path / "new.fits")
    # The impact parameter's error was only its prior's, which is now marked as infinite.
    capped = old["state"]["detections"][0]["candidate"]["impact_error"]
    assert leaves(old) - leaves(parse(*container.read(tmp_path / "new.fits"))) == {repr(capped)}
    assert search.candidates[0].impact_error == np.inf

    for was, detection in zip(old["state"]["detections"], search.snapshot.detections, strict=True):
        assert [mask.epoch for mask in detection.masked] == [mask["epoch"] for mask in was["hidden"]]
        masked = detection.source.cleaning.masked
        assert [mask.epoch for mask in masked] == [mask["epoch"] for mask in was["source"]["cleaning"]["hidden"]]
        assert (detection.subtracted, len(detection.candidate.alternatives)) == ((), 0)
    assert (search.decisions, search.notes) == ([None, "rejected"], ["", "A neighbour's eclipses"])
    assert search.to_table()["known_as"][1] == "TOI-9.01"
    assert search.to_table()["source_offset"][1] == pytest.approx(21 * np.hypot(1.5, 0.5), rel=0.05)


def test_a_file_of_format_2_resumes_with_its_pixel_check(followed_up_file):
    search = tls_lk.read_search(followed_up_file)
    refitted = search.refit(1, factor=1)
    assert (refitted.verdict, refitted.checks[-1].name) == ("eclipsing binary", "difference image")
    assert not refitted.checks[-1].passed
    assert search.find_next() is None
    assert search.notes == ["", "A neighbour's eclipses"]


@pytest.mark.parametrize("is_crowded", [False, True])
def test_a_crowd_of_dips_in_format_2_is_still_clipped(followed_up_file, tmp_path, monkeypatch, is_crowded):
    def change(record, _):
        record["state"]["detections"][0]["is_one_of_a_crowd"] = is_crowded
        record["state"]["last_pass"]["cleaning"]["limit_dips"] = is_crowded

    with monkeypatch.context() as patch:
        patch.setattr(container, "VERSION", 2)
        path = rewritten(followed_up_file, tmp_path / "old.fits", change)
    state = read_snapshot(path).state
    assert state.cleaning().clip_dips is state.last_pass.cleaning.clip_dips is is_crowded


@pytest.mark.parametrize("name", ["saved_search_v1.fits", "followed_up_v2.fits.gz"])
def test_an_older_file_opens_in_the_inspector(version_1_file, name):
    search = tls_lk.read_search(version_1_file.with_name(name))
    search.interact().close()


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
        (lambda record, _: record["settings"].update(speed=1), "unknown field settings.0.speed"),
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


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: record["state"].update(last_scan=7), "lacks scans.7"),
        (lambda record: record["state"].update(settings=-1), "state.settings is wrong"),
        (lambda record: record.update(dips=[]), "lacks dips.0"),
        (lambda record: record.update(difference_images=[]), "lacks difference_images.0"),
        (lambda record: record["dips"][0]["ephemeris"]["ttvs"]["o_minus_c"].pop(), "TTVs do not fit"),
        (lambda record: record["dips"][0]["shape"].update(area={"$array": [0], "dtype": "float64"}), "wrong length"),
        (lambda record: record["scans"][0]["periodogram"].update(depth={"$array": [0], "dtype": "float64"}), "not fit"),
        (lambda record: record["scans"][0].update(speed=1), "unknown field scans.0.speed, unless a newer"),
        (lambda record: record["state"]["decisions"].update({"0": "maybe"}), "not accepted or rejected"),
    ],
)
def test_wrong_content_of_format_3_is_refused(full, tmp_path, change, message):
    write_search(full, tmp_path / "star.fits")
    path = rewritten(tmp_path / "star.fits", tmp_path / "bad.fits", lambda record, _: change(record))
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
