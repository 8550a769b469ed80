"""Read a table of costs from a file of its own, or give the example's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from fleetopt.core.errors import InputError
from fleetopt.core.progress import alert
from fleetopt.core.words import printable, some
from fleetopt.files.sources import StrPath
from fleetopt.files.toml import read_toml
from fleetopt.instance.setting_checks import faults_of_costs
from fleetopt.instance.settings import Costs, allowed_in, valid_values

AnyCosts: TypeAlias = Mapping[str, Any] | StrPath

# docs/instance.md and docs/ebikes.md have their sources.
EXAMPLE_COSTS = {
    "currency": "USD",
    "example": True,
    "vehicle": {"buy": 1200, "years": 5, "upkeep": 490},
    "dock": {"buy": 2580, "years": 12, "upkeep": 40.5, "move": 100},
    "van_hour": 45,
}
EBIKE_COSTS = {
    "ebike": {"buy": 2500, "years": 5, "upkeep": 700},
    "swap": 8,
    "charging": {"buy": 85_000, "years": 12, "upkeep": 1000},
}


def read_costs(given: AnyCosts, has_ebikes: bool = False) -> Mapping[str, Any]:
    """The file's `[costs]` table, or else its keys at the top."""
    if isinstance(given, Mapping):
        return given
    if given == "example":
        return EXAMPLE_COSTS | (EBIKE_COSTS if has_ebikes else {})
    path, name = Path(given), printable(str(given))
    if not path.is_file():
        raise InputError(f"{name}: there is no such file of costs. Give a TOML file, or `example`.")
    problems: list[str] = []
    values = read_toml(path, name, problems)
    if not problems and not values.get("costs", values):
        problems.append(f'{name}: it holds no costs. Begin with [costs] and currency = "USD".')
    table = {"costs": values.get("costs", values)}
    costs = valid_values(table, {"costs": allowed_in(Costs)}, f"{name}: ", problems).get("costs")
    if problems := problems or [f"{name}: {fault}" for fault in faults_of_costs(costs or {})]:
        raise InputError(problems)
    if unused := [key for key in values if key != "costs" and "costs" in values]:
        alert(
            f"{name}: not used, as only [costs] is read: {some(unused)}. Set them in instance.toml."
        )
    return costs or {}
