"""What releases 1.0.0 and 1.1.0 saved, in the inspector and the batch browser."""

import shutil
from pathlib import Path

import pytest

import tls_lk

SAVED = Path(__file__).parents[1] / "saved"
pytestmark = pytest.mark.parametrize("version", [1, 2])


def test_every_page_of_an_older_search_is_drawn(use, version):
    user = use(tls_lk.read_search(SAVED / f"varied_v{version}.fits.gz").interact())
    for row, verdict in enumerate(["eclipsing binary", "single transit", "planet candidate"]):
        user.choose(row)
        assert verdict in user.html("card").lower()
        user.press("Orbit", "Timing", "Star", "Planet", "Transit")  # each press checks that the page was drawn
    user.press("Find next")
    assert user.search.candidates[3].period.value == pytest.approx(4.3, abs=0.01)
    assert user.search.decisions == ["rejected", None, "accepted", None]


def test_a_decision_in_an_older_batch_is_saved_with_its_note(use, version, tmp_path):
    folder = shutil.copytree(SAVED / f"batch_v{version}/results", tmp_path / "results")
    user = use(tls_lk.read_batch(folder).interact())
    assert user.search.decisions == ["accepted"]
    user.press("Reject")
    row = tls_lk.read_batch(folder).to_table()[0]
    assert (row["label"], row["decision"], row["note"]) == ("Étoile", "rejected", "≈ 3 ppt")
