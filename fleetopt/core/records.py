"""Turn tables into plain rows, for JSON and for messages."""

from typing import Any

import pandas as pd


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as plain values for JSON, with None for what is missing."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def station_label(station: dict[str, Any]) -> str:
    name = station.get("name")
    return (
        f"{station['station']} {name}"
        if name and name != station["station"]
        else station["station"]
    )
