"""Colours that colour-blind people can tell apart (Okabe & Ito), and safe labels."""

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GREY = "#999999"
HARMONICS = (1 / 4, 1 / 3, 1 / 2, 2, 3, 4)


def plain_text(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")
