"""Read a column of durations, and find its unit."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.files.dates import SECONDS_PER_DAY
from fleetopt.files.numbers import decimal_mark, parse_numbers
from fleetopt.inputs.columns.header import Header

SECONDS_IN = {"ms": 1e-3, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0}
_UNIT_WORDS = {
    "ms": r"ms|millis\w*",
    "seconds": r"s|secs?|seg|seconde?s?|segundos|sekunden|초|秒",
    "minutes": r"m|mins?|minutes?|minutos|minuten|분|分",
    "hours": r"h|hh|hrs?|hours?|horas|heures|stunden",
}
_USUAL_RIDE = (150, 3600)  # seconds; narrow enough that one unit at most fits
_SLACK = 0.1  # a billed duration may leave out a stop or a grace period


@dataclass(frozen=True)
class Durations:
    numbers: Floats  # in a unit yet to be found; NaN where the cell is not a bare number
    written: Floats  # in seconds, from cells like 0:14:26
    is_short_clock: Mask  # like 14:26: minutes and seconds, unless the unit is hours

    @classmethod
    def of(cls, cells: pd.Series) -> "Durations":
        rows, texts = pd.factorize(cells)
        distinct = pd.Series(texts, dtype="str")
        numbers, is_text = parse_numbers(distinct, decimal_mark([distinct], ";") or ".")
        written = np.full(len(distinct), np.nan)
        written[is_text] = [_written_seconds(text) for text in distinct[is_text]]
        is_short_clock = distinct.str.fullmatch(r"\d+:\d\d").to_numpy(dtype=bool)
        return cls(numbers[rows], written[rows], is_short_clock[rows])

    def __getitem__(self, rows: slice) -> "Durations":
        return Durations(self.numbers[rows], self.written[rows], self.is_short_clock[rows])

    def seconds(self, unit: str) -> Floats:
        written = np.where(self.is_short_clock & (unit == "hours"), 60 * self.written, self.written)
        return np.where(np.isnan(self.numbers), written, self.numbers * SECONDS_IN[unit])

    def unit_of_clocks(self) -> str:
        """0:14 is hours and minutes where rides would otherwise last seconds."""
        is_hours = not _is_usual(self.seconds("seconds")) and _is_usual(self.seconds("hours"))
        return "hours" if is_hours and self.is_short_clock.any() else "seconds"

    def agreement(self, unit: str, lengths: Floats, step: int) -> float:
        """The share of trips whose duration is end minus start, as far as the clock can tell."""
        stated = self.seconds(unit)
        is_known = ~np.isnan(stated - lengths)
        is_close = np.abs(stated - lengths) <= step + 60 + _SLACK * np.abs(lengths)
        return float(is_close[is_known].mean()) if is_known.any() else np.nan

    def agreeing_unit(self, lengths: Floats, step: int, named: str | None) -> str | None:
        """The unit in which most durations agree with the clock, if there is one."""
        shares = {unit: self.agreement(unit, lengths, step) for unit in SECONDS_IN}
        agreeing = [unit for unit, share in shares.items() if share >= 0.5]
        return max(
            agreeing,
            key=lambda unit: (shares[unit], unit == named, _is_usual(self.seconds(unit))),
            default=None,
        )


def unit_in_header(header: str) -> str | None:
    return _unit_of(Header(header).words)


def unit_by_size(numbers: Floats, name: str, header: str) -> str:
    """The one unit in which these are ordinary rides."""
    units = ("ms", "seconds", "minutes")
    fitting = [unit for unit in units if _is_usual(numbers * SECONDS_IN[unit])]
    if len(fitting) != 1:
        raise InputError(
            f"{name}: the column {quoted(header)} is typically {_typical(numbers):g}, in no stated "
            "unit.",
            f"Give it with --duration-unit {'|'.join(SECONDS_IN)}.",
        )
    return fitting[0]


def _typical(values: Floats) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else 0.0


def _is_usual(seconds: Floats) -> bool:
    return _USUAL_RIDE[0] <= _typical(seconds) <= _USUAL_RIDE[1]


def _unit_of(words: tuple[str, ...]) -> str | None:
    units = (u for word in words for u, form in _UNIT_WORDS.items() if re.fullmatch(form, word))
    return next(units, None)


def _written_seconds(text: str) -> float:
    """Forms such as 0:14:26, 14:26, `1 days 00:14:26`, `14min 26s` and `PT14M26S`."""
    text = text.lower()
    clock = re.search(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)$", text)
    seconds = 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3]) if clock else 0.0
    parts = re.findall(r"(\d+(?:\.\d+)?)\s*([a-z]+)", text)
    for number, word in parts:
        size = (
            SECONDS_PER_DAY if word[0] == "d" else SECONDS_IN.get(_unit_of((word,)) or "", np.nan)
        )
        seconds += float(number) * size
    return seconds if (clock or parts) and not text.startswith("-") else np.nan
