"""Write the vans' tours as one page for paper and phones: an overview, then each van's sheet."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.records import records
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_file
from fleetopt.report.projection import Projection
from fleetopt.report.style import BLUE, ORANGE
from fleetopt.report.templates import asset, template
from fleetopt.vans.dispatch_result import Dispatch, take_or_leave

_COLOURS = (BLUE, ORANGE, "#1a7f4b", "#8a3fa0", "#b3204d", "#6b5b00")
_MOST_UNDONE = 12  # rows that fit the first sheet
_WIDTH = 680
_HEIGHTS = (160, 380)  # the least and the most
_MARGIN = 30
_LEAST_KM = 0.5  # a map shows at least so much
# On a phone it opens the app where that is installed, and else the browser; a geo: link does not
# work on every one.
_NAVIGATION = "https://www.google.com/maps/dir/?api=1&travelmode=driving&destination={:.6f},{:.6f}"
_MARKS = {"depot": "D", "start": "S", "drive": "–"}  # by the first word of an action


@dataclass(frozen=True)
class TourMap:
    """`spots` has `x` and `y`, from the top left, for each station within the map."""

    height: int
    spots: pd.DataFrame
    scale_km: float
    scale_length: float

    @classmethod
    def around(cls, stations: pd.DataFrame, visited: pd.Series) -> "TourMap | None":
        """A map that just holds the visited stations; None if none of them has a place."""
        placed = stations.dropna(subset=["lat", "lon"]).set_index("station")
        is_visited = placed.index.isin(visited)
        if not is_visited.any():
            return None
        east, north = Projection.around(placed[is_visited]).east_and_north(placed)
        km = np.column_stack([east, -north])
        low, high = km[is_visited].min(axis=0), km[is_visited].max(axis=0)
        extent = np.maximum(high - low, _LEAST_KM)
        per_km = ((np.array([_WIDTH, _HEIGHTS[1]]) - 2 * _MARGIN) / extent).min()
        height = max(round(extent[1] * per_km) + 2 * _MARGIN, _HEIGHTS[0])
        size = np.array([_WIDTH, height])
        points = (size / 2 + per_km * (km - (low + high) / 2)).round(1)
        spots = pd.DataFrame(points, placed.index, ["x", "y"])
        longest = _WIDTH / 5 / per_km
        power = 10.0 ** math.floor(math.log10(longest))
        scale_km = max(step * power for step in (1, 2, 5) if step * power <= longest or step == 1)
        is_within = ((points >= 0) & (points <= size)).all(axis=1)
        return cls(height, spots[is_within], scale_km, round(scale_km * per_km, 1))

    def route(self, stations: pd.Series) -> str:
        """These stations in order, as the points of an SVG line."""
        spots = self.spots.reindex(stations).dropna()
        return " ".join(f"{x},{y}" for x, y in spots.itertuples(index=False))


def write_tour_sheets(dispatch: Dispatch, path: StrPath) -> None:
    """Write a `dispatch` as one HTML page for paper and phones, with a sheet for each van."""
    stations, vans = dispatch.instance.stations, records(dispatch.vans)
    is_at_depot = dispatch.stops["action"].astype("str").str.startswith("depot")
    page = template("tours.html").render(
        style=asset("tours.css"),
        width=_WIDTH,
        dispatch=dispatch,
        overview=TourMap.around(stations, dispatch.stops["station"]),
        depot=dispatch.stops["station"][is_at_depot][:1],
        sheets=[_sheet(*each, dispatch.stops, stations) for each in enumerate(vans)],
        undone=records(dispatch.undone.head(_MOST_UNDONE)),
        records=records,
        take_or_leave=take_or_leave,
    )
    write_file(path, page)


def _sheet(
    place: int, van: dict[str, Any], stops: pd.DataFrame, stations: pd.DataFrame
) -> dict[str, Any]:
    """A van's stops, numbered or else marked by a letter, and a marker for each on its map."""
    name, stops = str(van["van"]), stops[stops["van"] == van["van"]]
    is_visit, marks = stops["change"] != 0, stops["action"].str[:5].map(_MARKS)
    places = stations.set_index("station").loc[stops["station"], ["lat", "lon"]].to_numpy()
    stops = stops.assign(
        number=is_visit.cumsum().astype("str").where(is_visit, marks),
        link=["" if math.isnan(lat) else _NAVIGATION.format(lat, lon) for lat, lon in places],
    )
    by_station = stops.drop_duplicates(["station", "number"]).groupby("station")
    markers = by_station.agg(label=("number", ",".join), change=("change", "sum"))
    tour_map = TourMap.around(stations, stops["station"])
    return {
        "van": van,
        "title": name if "van" in name.casefold().split() else f"Van {name}",
        "anchor": f"van-{place + 1}",
        "colour": _COLOURS[place % len(_COLOURS)],
        "stops": stops,
        "map": tour_map,
        "markers": tour_map and records(markers.join(tour_map.spots, how="inner")),
    }
