"""Find the column of the trips' types of vehicle, and place each name in it."""

from typing import NamedTuple

from fleetopt.files.numbers import NO, YES
from fleetopt.inputs.columns.type_names import CLASSIC, ELECTRIC, type_named
from fleetopt.inputs.trips.column import TripColumn

_MOST_TYPES = 20  # a column with more values names single vehicles


class VehicleType(NamedTuple):
    name: str
    kind: str | None  # ELECTRIC or CLASSIC, if it can be placed
    first_seen: str = ""  # the file and the row


def vehicle_type(title: str, value: str, first_seen: str = "") -> VehicleType:
    """A yes or no takes its meaning, and a part of its name, from a header like `is_electric`."""
    kinds, asked = {ELECTRIC, CLASSIC}, type_named(title)
    if asked in kinds and value.lower() in NO:
        return VehicleType(f"{title}={value}", (kinds - {asked}).pop(), first_seen)
    if asked in kinds and value.lower() in YES:
        return VehicleType(f"{title}={value}", asked, first_seen)
    kind = type_named(value)
    return VehicleType(value, kind if kind in kinds else None, first_seen)


def holds_types(column: TripColumn) -> bool:
    """Riders and fares are "standard" too, so a header that names no vehicle needs an e-bike."""
    is_about_else = column.strong_side or column.says("rider", "station", "time", "duration")
    if is_about_else or not 0 < column.filled.nunique() <= _MOST_TYPES:
        return False
    further = [w for w in column.words_without("vehicle", "kind", "id", "name") if len(w) > 2]
    is_plain = column.says("vehicle") and not further
    if is_plain and column.says("kind"):
        return True
    kinds = [vehicle_type(column.title, value).kind for value in column.filled.unique()]
    if is_plain:
        return any(kinds)
    if type_named(column.title):  # a flag, unless it is about a fee or the like
        return all(kinds) and len(further) <= 1
    return ELECTRIC in kinds and 2 * kinds.count(None) <= len(kinds)
