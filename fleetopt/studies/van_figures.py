"""Flatten a design's figures on vans into columns, for the tables of backtests and sweeps."""

from collections.abc import Mapping
from typing import Any

from fleetopt.core.words import text_table
from fleetopt.designs.design import Design

VAN_COLUMNS = ("reset_moves", "reset_van_hours", "van_replaces_vehicles", "van_replaces_docks")


def van_columns(design: Design) -> dict[str, float]:
    groups = {group: design.figures.get(group, {}) for group in ("reset", "van_replaces")}
    flat = {f"{group}_{key}": n for group, figures in groups.items() for key, n in figures.items()}
    return {column: flat[column] for column in VAN_COLUMNS if column in flat}


def van_table(rows: Mapping[str, Mapping[str, Any]], title: str) -> str:
    """Those columns of some labelled rows, as text."""
    header = ["nightly reset: vehicles", "van hours", "a van replaces: vehicles", "docks"]
    cells = [
        [label, *("-" if row.get(key) is None else f"{row[key]:z,.1f}" for key in VAN_COLUMNS)]
        for label, row in rows.items()
    ]
    return text_table([title, *header], cells)
