"""What a person decides or writes stays with the signal that they were looking at."""

import random
from dataclasses import replace

import pytest

import tls_lk
from tls_lk import Search
from tls_lk.session import session
from tls_lk.session.snapshot import Snapshot


def replayed(search, lc):
    exec(search.to_script(), names := {"lc": lc})
    return names["search"]


def test_a_key_is_never_given_twice(user):
    search, keys = user.search, set()
    for _ in range(2):
        keys |= {detection.key for detection in search.snapshot.detections}
        search.remove(1)
        search.add(7.3)
        assert search.snapshot.detections[1].key not in keys
        keys.add(search.snapshot.detections[1].key)
        assert search.undo()
        assert search.undo()


def test_remarks_made_during_a_new_search_stay_with_their_signals(user, gate, two_planets):
    user.press("Search again", "Next", "Accept", wait=False)
    user.type("note", "the outer")
    late = user.click("note", note="the outer one")
    gate.set()
    user.wait()
    late()
    assert (user.periods, user.chosen) == ([3.1, 7.3], 1)
    assert (user.search.decisions, user.search.notes) == ([None, "accepted"], ["", "the outer one"])
    again = replayed(user.search, two_planets)
    assert (again.decisions, again.notes) == (user.search.decisions, user.search.notes)


def test_a_new_search_keeps_a_signal_that_it_would_miss_once_that_is_decided(user, gate):
    user.type("Longest period", "3.5")
    user.press("Search again", "Next", "Accept", wait=False)
    gate.set()
    assert dict(zip(user.wait().periods, user.search.decisions, strict=True)) == {7.3: "accepted", 3.1: None}
    assert user.value("Longest period") == "3.5"


def test_a_repeated_click_on_remove_removes_one(user):
    click = user.click("Remove")
    click()
    click()
    assert user.periods == [7.3]


def test_a_decision_belongs_to_the_fit_that_was_on_screen(user, gate):
    user.press("2P", "Accept", wait=False)
    gate.set()
    assert "keeps the fit that was decided on" in user.wait().status
    assert (user.periods, user.search.decisions) == ([3.1, 7.3], ["accepted", None])

    late = user.click("Reject")
    user.press("2P", "Refit it")
    late()
    assert "just been refitted" in user.status
    assert (user.periods, user.search.decisions) == ([6.2, 7.3], [None, None])


@pytest.mark.parametrize("text", [None, "half a th"])
def test_a_result_does_not_take_the_note_field_away(user, gate, text):
    user.press("Try best peak", wait=False)
    user.focus("note") if text is None else user.type("note", text)
    gate.set()
    assert (user.wait().chosen, user.search.notes) == (0, [text or "", "", ""])


def test_letters_that_arrive_after_a_step_to_the_next_candidate_stay_with_the_first(user):
    late = user.click("note", note="inner")
    user.press("Next")
    late()
    assert user.search.notes == ["inner", ""]


@pytest.mark.parametrize(
    ("answer", "periods", "decision"),
    [("Leave it", [3.1], "accepted"), ("Add another", [3.1, 7.3], "accepted"), ("Refit it", [7.3], None)],
)
def test_a_click_on_the_periodogram_asks_before_it_replaces_a_decided_planet(user, answer, periods, decision):
    user.search.remove(1)
    user.press("Accept")
    user.gesture("tap", "periodogram", 7.3, 5)
    assert user.periods == [3.1]
    user.press(answer)
    assert (user.periods, user.search.decisions[0]) == (periods, decision)
    assert not user.has(answer)


def test_a_click_on_a_periodogram_that_is_no_longer_shown_does_nothing(user):
    revision = user.panels.revision
    user.press("Next")
    user.gesture("tap", "periodogram", 6.2, 5, revision=revision)
    assert user.periods == [3.1, 7.3]


class Ledger:
    """What the person has been told is recorded for each signal, which they know by its period."""

    def __init__(self):
        self.past, self.future = [{}], []

    def actual(self, search):
        rows = zip(search.candidates, search.decisions, search.notes, strict=True)
        return {round(c.period.value, 1): (decision, note) for c, decision, note in rows if decision or note}

    def expect(self, changes):
        """Changes map a period to its new decision and note."""
        remarks = self.past[-1] | changes
        self.past.append({period: both for period, both in remarks.items() if any(both)})
        self.future.clear()

    def of(self, period):
        return self.past[-1].get(period, (None, ""))


@pytest.fixture
def quick_steps(monkeypatch, _finished_search):
    """Stand in for the engine with the star's real detections, so that hundreds of steps take a second."""
    finished = _finished_search.snapshot.state
    doubled = Search.from_snapshot(_finished_search.snapshot)
    for index in (0, 1):
        doubled.refit(index, factor=2)
    fits = [*finished.detections, *doubled.snapshot.detections]

    def near(period):
        return min(fits, key=lambda fit: abs(fit.candidate.period.value - period))

    def find_next(_observations, state, key, *_):
        known = {round(detection.candidate.period.value, 1) for detection in state.detections}
        missing = [period for period in (7.3, 3.1) if not known & {period, 2 * period}]
        if not missing or (state.settings.maximum_period and missing == [7.3]):
            return replace(state, stop_reason="Nothing is left.", last_pass=finished.last_pass)
        detection = replace(near(missing[-1] if state.settings.maximum_period else missing[0]), key=key)
        return replace(state, detections=(*state.detections, detection), stop_reason=None, last_pass=None)

    def refit(_observations, _state, old, _period, factor, *_):
        return replace(near(old.candidate.period.value * factor), key=old.key)

    monkeypatch.setattr(session, "find_next", find_next)
    monkeypatch.setattr(session, "reexamine", lambda _, state, *__: state)
    monkeypatch.setattr(session.steps, "refit", refit)
    monkeypatch.setattr(Snapshot, "overview", _finished_search.snapshot.overview)
    close_ups = {fit.candidate: _finished_search.snapshot.close_up(fit) for fit in fits}
    monkeypatch.setattr(Snapshot, "close_up", lambda _, detection: close_ups[detection.candidate])


@pytest.mark.parametrize("seed", range(4))
def test_no_interleaving_loses_or_moves_a_remark(user, quick_steps, gate, seed, tmp_path):
    rng, ledger, search = random.Random(seed), Ledger(), user.search
    running, delayed, remarked = None, [], 0

    def period_on_show():
        return round(user.periods[user.chosen], 1) if user.chosen < len(user.periods) else None

    def remark():
        """The click is made now, and may reach the kernel only after other things have happened."""
        period, key = period_on_show(), user.rows[user.chosen]["key"]
        decision, text = rng.choice([("accepted", None), ("rejected", None), (None, f"note {rng.random()}")])
        click = user.click("note", note=text) if text else user.click(decision[:6].title())

        def deliver():
            now = {row["key"]: round(p, 1) for row, p in zip(user.rows, user.periods, strict=False)}.get(key)
            before = search.snapshot.state
            click()
            if now is None or (decision and now != period):
                assert 'role="alert"' in user.status, "a remark that cannot be kept is refused aloud"
                assert search.snapshot.state is before
            elif search.snapshot.state is not before:
                is_same_step = len(search.snapshot.state.steps) == len(before.steps)
                old = ledger.of(now)
                earlier = ledger.past.pop() if is_same_step else ledger.past[-1]
                ledger.expect(earlier | {now: (decision or old[0], text or old[1])})

        delayed.append(deliver)

    def start():
        period = period_on_show()
        refit = "2P" if period in (3.1, 7.3) else "P/2"
        step = rng.choice(["Search again", "Search again", "Find next", *[refit] * bool(period)])
        user.type("Longest period", rng.choice(["", "5"]))
        gate.clear()
        user.press(step, wait=False)
        if user.has("Refit it"):
            user.press("Refit it", wait=False)
        return (period, {"2P": 2, "P/2": 0.5}[step], ledger.of(period)[0]) if step == refit else ()

    def finish(cancels):
        before = search.snapshot.state
        if cancels:
            user.press("Cancel", wait=False)
        gate.set()
        user.wait()
        if search.snapshot.state is before:
            assert cancels or "keeps the fit" in user.status
        elif running:
            period, factor, decision = running
            assert ledger.of(period)[0] == decision, "a decision made meanwhile stops the refit"
            ledger.expect({period: (None, ""), round(period * factor, 1): (None, ledger.of(period)[1])})
        else:
            ledger.expect({})

    for _ in range(120):
        move = rng.choice(["remark"] * 3 + ["deliver"] * 3 + ["step", "step", "choose", "choose", "history", "other"])
        if move == "remark" and period_on_show():
            remark()
        elif move == "deliver" and delayed:
            delayed.pop(0)()
            remarked += bool(ledger.past[-1])
        elif move == "choose":
            user.choose(rng.randrange(len(user.rows)))
        elif move == "step" and running is None:
            running = start()
        elif move == "step":
            finish(cancels=rng.random() < 0.25)
            running = None
        elif move == "history" and user.can(button := rng.choice(["Undo", "Undo", "Redo"])):
            user.press(button)
            source, target = (ledger.past, ledger.future) if button == "Undo" else (ledger.future, ledger.past)
            target.append(source.pop())
        elif move == "other" and user.can("Remove") and rng.random() < 0.7:
            ledger.expect({period_on_show(): (None, "")})
            user.press("Remove")
        elif move == "other" and rng.random() < 0.4:
            user.type("search_file", str(tmp_path / "saved.fits"))
            user.press("Save search", wait=False)
            assert ledger.actual(tls_lk.read_search(tmp_path / "saved.fits")) == ledger.past[-1]
        assert ledger.actual(search) == ledger.past[-1]
    assert remarked > 5
