"""A binary of two like stars looks like a planet of half its period, but for a difference in depth."""

import numpy as np

from ...common.wording import depth_text
from ...fitting.measurement import odd_even
from ..check import BINARY, Outcome
from ..evidence import Evidence

NAME = "odd and even depths"
MOST_SIGMA = 3.5


def judge(evidence: Evidence) -> Outcome | None:
    (odd, odd_error), (even, even_error), sigma = odd_even(evidence.events, evidence.red_noise_beta)
    if not np.isfinite(odd_error + even_error):
        return None
    passed = sigma < MOST_SIGMA
    depths = f"({depth_text(odd)} and {depth_text(even)})"
    message = f"Odd and even transits agree in depth {depths}."
    if not passed:
        message = (
            f"Odd and even events differ in depth by {sigma:.1f} sigma {depths}, as in a binary of twice the period."
        )
    return Outcome(sigma, MOST_SIGMA, passed, message, BINARY)
