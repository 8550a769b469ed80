"""Say which values a setting or a cell may take."""

import math
import numbers
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from fleetopt.core.words import quoted


@dataclass(frozen=True)
class Allowed:
    words: str  # they complete "It must be ..."
    test: Callable[[Any], bool]
    convert: Callable[[Any], Any] = lambda value: value
    or_table: Mapping[str, "Allowed"] | None = None  # the keys of one that may stand instead
    of_each: Mapping[str, "Allowed"] | None = None  # the keys of its tables, which the user names


def is_number(value: Any) -> bool:
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_real and bool(-math.inf < value < math.inf)


def number(low: float, high: float) -> Allowed:
    return Allowed(
        f"a number from {low:g} to {high:g}", lambda v: is_number(v) and low <= v <= high
    )


def whole(low: float, high: float) -> Allowed:
    words = f"a whole number from {low} to {high:,}"
    return Allowed(words, lambda v: number(low, high).test(v) and v == int(v), int)


def one_of(choices: Collection[str]) -> Allowed:
    return Allowed(" or ".join(map(quoted, choices)), lambda v: TEXT.test(v) and v in choices)


def is_list(value: Any, test: Callable[[Any], bool]) -> bool:
    return isinstance(value, list | tuple) and all(map(test, value))


TEXT = Allowed("a text in quotes", lambda v: isinstance(v, str))
STATION_ID = Allowed('a station id in quotes, such as "22"', TEXT.test)
SWITCH = Allowed("true or false", lambda v: isinstance(v, bool))
