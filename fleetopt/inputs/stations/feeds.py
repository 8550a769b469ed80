"""Read the parts of a GBFS document, versions 1 to 3."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Mask
from fleetopt.files.excel_parquet import cell_text

_OFF = re.compile(
    r"0(\.0)?|false|f|n|non?|nein|off(line)?|cls|(not|non|out|hors|fuera|au[sß]+er)[ _].*"
    r"|(clos|inactiv|inoperat|unavail|maint|decom|remov|retir|disab|suspen|ferm|cerr|gesch).*",
    re.IGNORECASE,
)
VEHICLES = ("num_vehicles_available", "num_bikes_available")
FREE_DOCKS = "num_docks_available"
FREE_DOCKS_BY_TYPE = "vehicle_docks_available"
CAPACITY_BY_TYPE = r"vehicle_(docks_|types?_)?capacity"
AREA = "station_area"
VALET = "is_valet_station"
SERVICE_FLAGS = ("is_installed", "is_renting", "is_returning")


def feed_stations(document: Any) -> list[dict[str, Any]]:
    """The entries under data.stations; none if this is another kind of document."""
    for key in ("data", "stations"):
        document = document.get(key, document) if isinstance(document, dict) else document
    if not isinstance(document, list):
        return []
    return [entry for entry in document if isinstance(entry, dict)]


def feed_text(value: Any) -> str:
    return cell_text(value).encode(errors="replace").decode().strip()


def is_off(value: Any) -> bool:
    """Whether a flag says no, or a status says closed. One that is missing says nothing."""
    return _OFF.fullmatch(feed_text(value)) is not None


def are_off(texts: pd.Series) -> Mask:
    return np.array([is_off(text) for text in texts], dtype=bool)
