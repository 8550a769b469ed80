"""Tables whose rows have places, as GeoJSON: one point a row, with the row as its properties."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.records import records
from fleetopt.core.words import printable
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_file

_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".zip", ".gz", ".json")


def write_table(path: StrPath, table: pd.DataFrame, places: pd.DataFrame) -> None:
    """Write CSV or, to a name that ends in .geojson, GeoJSON.

    `places` has `lat` and `lon`, and either a `station` column or the table's own index.
    """
    refuse_table_name(path)
    if Path(path).suffix.lower() == ".geojson":
        write_file(path, json.dumps(feature_collection(table, places)))
    else:
        write_file(path, table)


def refuse_table_name(path: StrPath) -> None:
    """A name must not promise a format that `write_table` does not write."""
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{printable(str(path))}: this table is written as .csv or .geojson.")


def feature_collection(table: pd.DataFrame, places: pd.DataFrame) -> dict[str, Any]:
    """One feature a row; its geometry is null where the row has no coordinates."""
    if "station" in places:
        places = places.set_index("station").reindex(table["station"]).set_axis(table.index)
    points = places.reindex(index=table.index, columns=["lon", "lat"]).to_numpy(dtype=float)
    features = [
        {"type": "Feature", "geometry": _geometry(point), "properties": row}
        for row, point in zip(records(table), points.tolist(), strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def feature_records(content: Any) -> list[dict[str, Any]] | None:
    """Each feature's properties, with a point's `lat` and `lon`. None if this is not GeoJSON."""
    features = content.get("features") if isinstance(content, dict) else None
    if not isinstance(features, list):
        return None
    return [_record(feature) for feature in features if isinstance(feature, dict)]


def _geometry(point: list[float]) -> dict[str, Any] | None:
    return None if any(map(math.isnan, point)) else {"type": "Point", "coordinates": point}


def _record(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    record = dict(properties) if isinstance(properties, dict) else {}
    if "id" in feature:
        record.setdefault("id", feature["id"])
    match feature.get("geometry"):
        case {"type": "Point", "coordinates": [lon, lat, *_]}:
            # Under another reference system the coordinates are metres, which tell us nothing.
            if all(isinstance(axis, int | float) and abs(axis) <= 180 for axis in (lon, lat)):
                record |= {"lat": lat, "lon": lon}
    return record
