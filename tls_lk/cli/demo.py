"""``tls-lk demo``: a search whose right answer is known."""

from argparse import Namespace

from ..results.candidate import Candidate
from ..simulation import Planet, simulate
from ..survey.batch.summary import stars_table
from .exits import SUCCESS
from .outputs import Outputs
from .search import report, star_rows
from .terminal import Terminal

_PLANETS = (Planet(3.7, 0.018), Planet(11.2, 0.03))
_DAYS = 80
_SAME_PERIOD = 0.01


def run(arguments: Namespace, terminal: Terminal) -> int:
    outputs = Outputs(arguments, ["demo"])
    lc = simulate(_PLANETS, span=_DAYS, spots=0.003, flares=6, gaps=2, seed=1)
    terminal.say(
        f"Simulated: a Sun-like star with spots and flares, {len(lc):,} points in {_DAYS} days.",
        "Searching. The first search after installing also compiles the engine, which takes a little while.",
        "",
    )
    search = lc.search_transits(progress=terminal.shows_progress)
    terminal.say(*report(search), "", f"{'Put in':<28}Found")
    for planet in _PLANETS:
        terminal.say(f"{f'{planet.period:.4f} d, Rp/Rs {planet.rp_rs:.4f}':<28}{_match(planet, search.candidates)}")
    terminal.announce(outputs.write_star(0, search))
    terminal.announce(outputs.write_table("table", stars_table(star_rows(search, "", terminal))))
    return SUCCESS


def _match(planet: Planet, candidates: list[Candidate]) -> str:
    for candidate in candidates:
        if candidate.period is not None and abs(candidate.period.value / planet.period - 1) < _SAME_PERIOD:
            return f"{candidate.period.value:.4f} d, Rp/Rs {candidate.rp_rs:.4f}, {candidate.verdict}"
    return "missed"
