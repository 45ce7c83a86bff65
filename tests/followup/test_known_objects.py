import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord

from tls_lk.followup.identity import Identity
from tls_lk.followup.known_objects import Signal, match_signal, separations
from tls_lk.followup.standing import Known, exofop_name
from tls_lk.io.known_objects import read_known_objects

EPOCH = 2459000.0
SIGNAL = Signal(5.0, 2e-4, EPOCH, 1e-3, 0.1, 25.0, np.array([]))
STAR = Identity({"TIC": 7}, "", SkyCoord(10, 20, unit="deg"))
NOBODY = Identity({}, "", None)
ROW = {"toi": 101.01, "tid": 7, "tfopwg_disp": "PC", "ra": 10.0, "dec": 20.0}
ROW |= {"pl_orbper": 5.0, "pl_orbpererr1": 1e-5, "pl_tranmid": EPOCH - 500, "pl_tranmiderr1": 1e-3}


def outcome(*changes, signal=SIGNAL, star=STAR):
    known = read_known_objects(pd.DataFrame([ROW | change for change in changes]))
    matches, doubts = match_signal(signal, known, separations(known, star))
    return list(map(str, matches)), doubts


@pytest.mark.parametrize(
    ("change", "remark"),
    [
        ({}, ""),
        ({"pl_orbper": 10.0}, "; at 1/2 of its period"),
        ({"pl_orbper": 10.0, "pl_tranmid": EPOCH - 505}, "; at 1/2 of its period"),
        ({"pl_orbper": 2.5, "pl_tranmid": EPOCH - 502.5}, "; at 2 times its period"),
        ({"pl_orbper": 7.5, "pl_tranmid": EPOCH + 2.5}, "; at 2/3 of its period"),
        ({"pl_tranmid": EPOCH - 502.5}, "; its secondary eclipse"),
        ({"pl_tranmid": np.nan, "pl_orbper": 5.004}, "; by period alone"),
        ({"pl_orbper": 5.002, "pl_orbpererr1": 1e-3}, ""),  # our own period bridges the years
        ({"pl_orbper": 0.0, "pl_tranmid": EPOCH + 15}, ""),  # listed as a single transit
        ({"tid": 8, "dec": 20.01}, "; on a star 36″ away"),
        ({"dec": 20.01}, ""),  # the number outranks a position of another epoch
    ],
)
def test_matches(change, remark):
    assert outcome(change) == ([f"TOI-101.01 (PC{remark})"], [])


@pytest.mark.parametrize(
    "change",
    [
        {"pl_orbper": 5.1},
        {"pl_orbper": 10.0, "pl_tranmid": EPOCH - 501},
        {"pl_orbper": 0.0, "pl_tranmid": EPOCH + 16},
        {"pl_orbper": 15.0, "pl_tranmid": np.nan},
        {"tid": 8, "dec": 20.1},
        {"tid": 8, "dec": np.nan},
        {"tid": 8, "dec": 20.01, "pl_tranmid": np.nan},
        {"tid": 8, "dec": 20.01, "pl_tranmid": EPOCH - 502.5},
    ],
)
def test_other_objects_do_not_match(change):
    assert outcome(change) == ([], [])


def test_the_right_period_at_the_wrong_time_is_a_doubt():
    matches, [doubt] = outcome({"pl_tranmid": EPOCH - 501})
    assert not matches
    assert "+24 h" in doubt


def test_a_planet_hides_its_resonant_sibling_and_is_named_once():
    assert outcome({"toi": 101.02, "pl_orbper": 10.0}, {"pl_tranmid": np.nan}, {})[0] == ["TOI-101.01 (PC)"]


def test_a_single_transit_matches_where_one_is_due():
    single = SIGNAL._replace(period=np.nan, period_error=np.nan, span=0.0, minimum_period=20.0)
    assert outcome({"pl_orbper": 250.0}, signal=single)[0] == ["TOI-101.01 (PC)"]
    assert outcome({"pl_orbper": 250.0, "pl_orbpererr1": np.nan}, signal=single)[0] == ["TOI-101.01 (PC)"]
    assert outcome({"pl_orbper": 249.0, "pl_orbpererr1": np.nan}, signal=single)[0] == []
    assert "no epoch" in outcome({"pl_orbper": 250.0, "pl_tranmid": np.nan}, signal=single)[1][0]
    assert outcome({"pl_orbper": 240.0}, signal=single)[0] == []
    assert outcome({"pl_orbper": 5.0}, signal=single)[0] == []
    assert outcome({"pl_orbper": 250.0, "pl_orbpererr1": 20.0}, signal=single)[0] == []


def test_two_transits_match_at_any_of_their_aliases():
    pair = SIGNAL._replace(period=700 / 20, span=700.0, aliases=700 / np.array([17, 23]))
    matches, _ = outcome({"pl_orbper": 700 / 23, "pl_tranmid": EPOCH + 700 / 23}, signal=pair)
    assert matches == ["TOI-101.01 (PC; at the alias of 30.435 d)"]


def test_without_a_star_only_what_chance_would_not_give_is_named():
    assert outcome({}, star=NOBODY)[0] == ["TOI-101.01 (PC; star not compared)"]
    crowd = [{"toi": 200.01 + at, "pl_orbper": 4.1 + at * 1e-4} for at in range(3000)]
    matches, [doubt] = outcome({}, *crowd, star=NOBODY)
    assert not matches
    assert "star=" in doubt


def test_only_a_match_on_this_star_gives_exofops_name():
    assert exofop_name(("WASP-1 b", "TIC 7.02 (PC)", "TOI-101.01 (KP)")) == "TOI101.01"
    assert exofop_name(("TIC 7.02",)) == "TIC7.02"
    assert exofop_name(("TOI-101.01 (PC; on a star 36″ away)", "TOI-101 b")) is None
    assert exofop_name(("TOI-101.02 (PC; by period alone)", "TOI-101.01 (PC; at 1/2 of its period)")) == "TOI101.02"


def test_what_a_catalogue_says_of_its_object():
    confirmed = ("WASP-1 b", "GJ 1 c (listed; by period alone)", "TOI-1.01 (KP)", "KOI-1.01 = Kepler-9 b (CONFIRMED)")
    refuted, undecided = ("TOI-1.01 (FP)", "K2-1 b (FALSE POSITIVE)"), ("TIC 7.01", "EPIC 2011.01 (CANDIDATE)")
    said = [(known.is_confirmed, known.is_refuted) for known in Known.all_in(confirmed + refuted + undecided)]
    assert said == [(True, False)] * 4 + [(False, True)] * 2 + [(False, False)] * 2


FAST = {
    "tid": np.nan,
    "pl_tranmid": np.nan,
    "ra": 10 + 15.5 * 2 / 3600 / np.cos(np.radians(20)),
    "dec": 20 - 15.5 / 3600,
}


@pytest.mark.parametrize(
    ("star", "listed", "remark"),
    [
        (STAR._replace(motion=(2.0, -1.0)), {}, ""),
        (STAR._replace(motion=(2.0, -1.0)), {"ra": 10.0, "dec": 20.0}, ""),
        (STAR, {"sy_pmra": 2000.0, "sy_pmdec": -1000.0}, ""),
        (STAR._replace(motion=(-2.0, 1.0), year=2015.5), {}, ""),
        (STAR, {}, ", on a star 35″ away"),
    ],
)
def test_a_fast_star_is_found_where_it_was_in_another_year(star, listed, remark):
    assert outcome(FAST | listed, star=star) == ([f"TOI-101.01 (PC; by period alone{remark})"], [])
