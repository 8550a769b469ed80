"""The vans' tours as one page to print: an overview, then a sheet for each van."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.records import records
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_file
from fleetopt.report.style import BLUE, ORANGE
from fleetopt.report.templates import asset, template
from fleetopt.report.tour_map import WIDTH, TourMap
from fleetopt.vans.dispatch_result import Dispatch, take_or_leave

_COLOURS = (BLUE, ORANGE, "#1a7f4b", "#8a3fa0", "#b3204d", "#6b5b00")
_MOST_UNDONE = 12  # rows that fit the first sheet


@dataclass(frozen=True)
class VanSheet:
    van: dict[str, Any]  # its row of Dispatch.vans
    colour: str
    stops: pd.DataFrame  # with each stop's `number`, or "D" at the depot
    map: TourMap | None

    @property
    def markers(self) -> list[dict[str, Any]]:
        """One for each station on the map, with the numbers of all its stops."""
        assert self.map is not None
        by_station = self.stops.drop_duplicates(["station", "number"]).groupby("station")
        markers = by_station.agg(label=("number", ",".join), change=("change", "sum"))
        return records(markers.join(self.map.spots, how="inner"))


def write_tour_sheets(dispatch: Dispatch, path: StrPath) -> None:
    """Write a `dispatch` as one HTML page to print, with a map and a sheet for each van."""
    stations = dispatch.instance.stations
    page = template("tours.html").render(
        style=asset("tours.css"),
        width=WIDTH,
        dispatch=dispatch,
        overview=TourMap.around(stations, dispatch.stops["station"]),
        sheets=[_sheet(van, dispatch.stops, stations) for van in records(dispatch.vans)],
        undone=records(dispatch.undone.head(_MOST_UNDONE)),
        records=records,
        take_or_leave=take_or_leave,
    )
    write_file(path, page)


def _sheet(van: dict[str, Any], stops: pd.DataFrame, stations: pd.DataFrame) -> VanSheet:
    own = stops[stops["van"] == van["van"]]
    is_visit = own["change"] != 0
    own = own.assign(number=is_visit.cumsum().astype("str").where(is_visit, "D"))
    colour = _COLOURS[(van["van"] - 1) % len(_COLOURS)]
    return VanSheet(van, colour, own, TourMap.around(stations, own["station"]))
