"""A posterior as tables: of its samples, of its medians, and for a paper."""

import re

import astropy.units as u
from anyascii import anyascii
from astropy.table import QTable

from ..data.clock import Clock
from ..posterior.draws import LIMIT_LEVEL, Draws
from ..posterior.quantities import KINDS, TIMES, UNITS, kind_of
from ..posterior.wording import SHOWN_IN, as_shown, estimate_of, number_text
from .result_table import Field, ResultTable, make_table

_FIELDS = (
    Field("name", str, "As in the samples"),
    Field("median", float, "Of the samples"),
    Field("minus", float, "Down to the 16th percentile"),
    Field("plus", float, "Up to the 84th percentile"),
    Field("unit", str, "Of all the row's numbers; for a time, its format"),
    Field("effective_samples", int, "The independent samples that these are worth"),
    Field("lower_limit", float, "At 95 %, if the data give no more", optional=True),
    Field("upper_limit", float, "At 95 %, if the data give no more", optional=True),
)
_LATEX = {"\\": r"$\backslash$", "~": r"\~{}", "^": r"\^{}", "<": "$<$", ">": "$>$", "|": "$|$"}
_PLUS_MINUS = r"{} \pm {}"
_SYMBOLS = {"±": r"$\pm$", "³": "$^3$"}


def samples_table(draws: Draws, clock: Clock) -> QTable:
    columns = {
        name: clock.time(values) if kind_of(name) in TIMES else values * UNITS[kind_of(name)]
        for name, values in draws.values.items()
    }
    return QTable(
        {name: each.value if getattr(each, "unit", None) == u.one else each for name, each in columns.items()}
    )


def summary_table(draws: Draws, clock: Clock) -> ResultTable:
    estimates = ((name, *estimate_of(draws, clock, name)) for name in draws.values)
    rows = [
        {"name": name, "unit": unit, "effective_samples": round(draws.effective[name]), **estimate._asdict()}
        for name, estimate, unit in estimates
    ]
    return make_table(_FIELDS, rows)


def latex_table(draws: Draws, clock: Clock, label: str, notes: list[str]) -> str:
    """A column for each planet. What they share, and what tells of the data, spans the columns."""
    planets = [
        {kind: name for kind, name in draws.of_planet(at).items() if kind not in list(KINDS)[-5:]}
        for at in range(len(draws.suffixes))
    ]

    def line(names: list[str | None], ending: str = "") -> str:
        kind = KINDS[kind_of(first := next(filter(None, names)))]
        unit = SHOWN_IN.get(kind_of(first), (1, clock.axis_name if kind_of(first) in TIMES else kind.unit_symbol))[1]
        cells = [
            f"${number_text(as_shown(draws, clock, name)[0], '{}^{{+{}}}_{{-{}}}', _PLUS_MINUS)}$" if name else ""
            for name in names
        ]
        if len(names) < len(planets):
            cells = [rf"\multicolumn{{{len(planets)}}}{{c}}{{{cells[0]}}}"]
        words = f"{kind.words}{f' ({_escaped(ending)})' * bool(ending)}, ${kind.symbol}${f' ({unit})' * bool(unit)}"
        return " & ".join([words, *cells]) + r" \\"

    own = [line([each.get(kind) for each in planets]) for kind in KINDS if any(kind in each for each in planets)]
    rest = [name for name in draws.values if not any(name in each.values() for each in planets)]
    shared = [line([name], name.removeprefix(kind_of(name)).strip("_").replace("_", " ")) for name in rest]
    headings = [f"Planet {suffix[1:]}" if suffix else "Value" for suffix in draws.suffixes]
    caption = f"Parameters{f' of {label}' * bool(label)}. Values are medians with 68 % intervals, and limits are at "
    caption = _escaped(" ".join([f"{caption}{100 * LIMIT_LEVEL:.0f} %.", *notes]))
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}", r"\renewcommand{\arraystretch}{1.3}"]
    lines += [rf"\begin{{tabular}}{{l{'c' * len(planets)}}}", r"\hline", " & ".join(["Parameter", *headings]) + r" \\"]
    return "\n".join([*lines, r"\hline", *own, r"\hline", *shared, r"\hline", r"\end{tabular}", r"\end{table}", ""])


def _escaped(text: str) -> str:
    """Users' text stays text, and plain LaTeX knows no other letters than ASCII's."""

    def escape(match: re.Match[str]) -> str:
        return _LATEX.get(match[0], f"\\{match[0]}")

    parts = (
        _SYMBOLS.get(part) or re.sub(r"[\\~^<>|#$%&_{}]", escape, anyascii(part)) for part in re.split("([±³])", text)
    )
    return " ".join("".join(letter if letter.isprintable() else " " for letter in "".join(parts)).split())
