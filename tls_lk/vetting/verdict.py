"""Give the comparison's verdict, unless a check knows better from what lies outside the flux."""

import pkgutil
from importlib import import_module

from . import checks
from .check import BINARY, FALSE_ALARM, PLANET, SINGLE, VARIABILITY, Outcome, Vetting, verdict_of
from .evidence import Evidence

_CHECKS = [import_module(f"{checks.__name__}.{module.name}") for module in pkgutil.iter_modules(checks.__path__)]
_SHOWN_IN_ORDER = (VARIABILITY, FALSE_ALARM, BINARY, None)


def vet(evidence: Evidence) -> Vetting:
    outcomes: list[tuple[str, Outcome]] = [
        (check.NAME, outcome) for check in _CHECKS if (outcome := check.judge(evidence)) is not None
    ]
    outcomes.sort(key=lambda pair: _SHOWN_IN_ORDER.index(pair[1].meaning))
    verdict = verdict_of(evidence.winner, evidence.is_periodic)
    demoted = {outcome.meaning for _, outcome in outcomes if outcome.decides and not outcome.passed}
    if verdict in (PLANET, BINARY, SINGLE) and FALSE_ALARM in demoted:
        verdict = FALSE_ALARM
    elif verdict == PLANET and BINARY in demoted:  # one event cannot show a binary
        verdict = BINARY
    # If nothing orbits, its size and eclipses mean nothing.
    shown = [pair for pair in outcomes if verdict != VARIABILITY or pair[1].meaning != BINARY]
    return Vetting(verdict, tuple(outcome.named(name) for name, outcome in shown))
