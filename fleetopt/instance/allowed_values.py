"""Rules for the values of settings: a test, and the words for what passes it."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

from fleetopt.core.words import did_you_mean, printable, quoted

Rule = tuple[Callable[[Any], bool], str]


def is_number(value: Any) -> bool:
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_real and bool(-math.inf < value < math.inf)


def number(low: float, high: float) -> Rule:
    return lambda v: is_number(v) and low <= v <= high, f"a number from {low:g} to {high:g}"


def whole(low: int, high: int) -> Rule:
    return (
        lambda v: is_number(v) and low <= v <= high and v == int(v),
        f"a whole number from {low} to {high:,}",
    )


def one_of(choices: Any) -> Rule:
    return lambda v: isinstance(v, str) and v in choices, " or ".join(map(quoted, choices))


def valid_values(
    values: Mapping[str, Any], rules: Mapping[str, Any], where: str, problems: list[str]
) -> dict[str, Any]:
    """The values that pass their rules, which may be nested. The others go to `problems`."""
    good = {}
    for key, value in values.items():
        rule, place = rules.get(key), where + printable(key)
        if rule is None:
            nested = [
                f"{t}.{k}" for t, keys in rules.items() if isinstance(keys, dict) for k in keys
            ]
            hint = did_you_mean(key, [*rules, *nested]) or f" Known are: {', '.join(rules)}."
            problems.append(f"{place} is not a setting.{hint}")
        elif isinstance(rule, dict) and isinstance(value, Mapping):
            good[key] = valid_values(value, rule, place + ".", problems)
        elif isinstance(rule, dict):
            problems.append(f"{place} is {quoted(value)}. Write it as a table, under [{key}].")
        elif rule[0](value):
            good[key] = value.item() if hasattr(value, "item") else value
        else:
            is_quoted = isinstance(value, str) and (rule[0](0.5) or rule[0](1) or rule[0](True))
            bare = ", without quotes" * is_quoted
            problems.append(f"{place} is {quoted(value)}. It must be {rule[1]}{bare}.")
    return good
