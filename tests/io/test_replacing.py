"""Every writer keeps to one rule: whole or not at all, and never over what is not its own unless asked."""

import copy
import csv
import os
import pickle

import pytest
from astropy.table import Table

import tls_lk

WRITERS = {
    "search": lambda search, path, **how: search.write(path, **how),
    "upload": lambda search, path, **how: search.to_ctoi(path, tic=7, tag="t", paper="p", **how),
    "table": lambda search, path, **how: search.to_table().write(path, **how),
}


def searched(seed=0, **options):
    lc = tls_lk.simulate(tls_lk.Planet(2.9, 0.05), span=12, seed=seed)
    return lc.search_transits(max_candidates=1, minimum_period=2, **options)


@pytest.fixture(scope="module")
def _two_stars():
    return searched(), searched(1)


@pytest.fixture
def fresh(_two_stars):
    """A new search of one of two stars, which have the same name, times and planet."""
    return lambda star=0: copy.copy(_two_stars[star])


def accepted(search):
    search.accept(0)
    return search


@pytest.mark.parametrize("second", WRITERS)
@pytest.mark.parametrize("first", [*WRITERS, "light curve"])
def test_no_writer_replaces_another_kind_or_another_stars_file_unasked(fresh, tmp_path, first, second):
    path, search = tmp_path / "star.fits", accepted(fresh())
    if first == "light curve":
        Table({"TIME": [1.0], "FLUX": [1.0]}).write(path)
    else:
        WRITERS[first](accepted(fresh(1)) if first == second else search, path)
    before = path.read_bytes()
    with pytest.raises(FileExistsError, match="Choose another name"):
        WRITERS[second](search, path)
    assert path.read_bytes() == before
    if second != "search" or first == "search":
        WRITERS[second](search, path, overwrite=True)
        assert path.read_bytes() != before


@pytest.mark.parametrize("kind", WRITERS)
def test_a_script_can_be_run_again_and_a_failure_leaves_its_file_whole(fresh, tmp_path, monkeypatch, kind):
    def full_disk(_):
        raise OSError("No space left on device")

    path = tmp_path / "star.fits"
    for _ in range(2):
        WRITERS[kind](accepted(fresh()), path)
    before = path.read_bytes()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        WRITERS[kind](accepted(fresh()), path, overwrite=False)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        WRITERS[kind](accepted(fresh(1)), path, overwrite=True)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_an_upload_is_renewed_until_it_has_been_edited(fresh, tmp_path):
    path, search = tmp_path / "upload.txt", accepted(fresh())
    WRITERS["upload"](search, path)
    search.annotate(0, "second thoughts")
    WRITERS["upload"](search, path)
    path.write_text(path.read_text().replace("second thoughts", "by hand"))
    with pytest.raises(FileExistsError, match="not this search's own upload"):
        WRITERS["upload"](search, path)


@pytest.mark.parametrize(
    "work",
    [
        lambda search: search.reject(0),
        lambda search: search.annotate(0, "mine"),
        lambda search: search.refit(0, factor=2),
        lambda search: search.configure(star=tls_lk.Star(0.7, 0.7)),
    ],
)
def test_a_new_search_of_the_same_star_does_not_replace_a_persons_work(fresh, tmp_path, work):
    path = tmp_path / "star.fits"
    fresh().write(path)
    earlier, worked_on = tls_lk.read_search(path), tls_lk.read_search(path)
    work(worked_on)
    worked_on.write(path)
    for other in (fresh(), earlier):
        with pytest.raises(FileExistsError, match="that this one lacks"):
            other.write(path)
    worked_on.undo()
    worked_on.write(path)
    earlier.write(path)


def test_other_options_replace_a_search_that_nobody_has_worked_on_but_not_a_damaged_one(fresh, tmp_path):
    path = tmp_path / "star.fits"
    fresh().write(path)
    searched(template="box", mask=[row < 50 for row in range(len(fresh().flattened))]).write(path)
    os.truncate(path, 28800)
    with pytest.raises(FileExistsError, match="damaged") as refusal:
        fresh().write(path)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_text_stays_text_in_the_upload_and_the_matches(fresh, tmp_path):
    search = accepted(fresh())
    search.annotate(0, "=1+1")
    row = search.to_table()[0]
    catalog = Table(
        rows=[("=2+2", "Star", row["period"], row["epoch_bjd_tdb"])],
        names=("pl_name", "hostname", "pl_orbper", "pl_tranmid"),
    )
    for name, table in {"notes": search.to_ctoi(), "name": search.match(catalog, star="Star")}.items():
        table.write(path := tmp_path / f"{name}.csv")
        assert next(csv.DictReader(path.read_text().splitlines()))[name].startswith("'=")
