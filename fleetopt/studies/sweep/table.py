"""Build a sweep's table, read the rows that a file already holds, and show them."""

from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.records import records
from fleetopt.core.words import amount, asked_share, percent, printable, text_table
from fleetopt.core.words import share as share_in_words
from fleetopt.evaluation.pricing import money_notes
from fleetopt.files.numbers import decimal_mark, parse_numbers
from fleetopt.files.reading import read_sheet
from fleetopt.instance.instance import Instance
from fleetopt.solving.keywords import AUTO
from fleetopt.solving.wording import per_horizon
from fleetopt.studies.sweep.grid import KEYWORD_COLUMNS
from fleetopt.studies.van_figures import VAN_COLUMNS, van_table
from fleetopt.tables.caveats import LOST_TRIPS_CAVEAT, REPLAY_CAVEAT, SIMULATION_CAVEAT, caveats

_BUDGET_COLUMNS = (
    *("scenario", "budget", "method", "model", "status", "vehicles", "docks", "cost"),
    *("failure_bound", "lowest_bound", "seconds", "message", "inputs"),
)
_COUNTS = ("max_vehicles", *KEYWORD_COLUMNS, "vans")
_SERVED = ("lost_trips", "served", "served_by", "best_served")
_SERVICE_COLUMNS = (*_BUDGET_COLUMNS, "service", *_COUNTS, *_SERVED, *VAN_COLUMNS)
_MONEY = ("invest", "max_cost", "investment", "van_hours")
_COLUMNS = (*_SERVICE_COLUMNS, *_MONEY, "shifts")
_TEXTS = ("scenario", "method", "model", "status", "message", "inputs", "served_by", "shifts")
_WARNING = "warning"
_WHOLE = ("vehicles", "docks", *_COUNTS)
_SHOWN = {
    "budget": percent,
    "service": asked_share,
    **dict.fromkeys((*_COUNTS, "vehicles", "docks", "cost", *_MONEY, "lost_trips"), amount),
    "served": share_in_words,
}


def sweep_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The further columns are there, all of them, once any row asks for more than a budget.

    Those on money follow once any row has some, and so does the one for warnings.
    """
    warnings = [row.get(_WARNING) or None for row in rows]
    table = _figures(rows)
    return table.assign(**{_WARNING: warnings}) if any(warnings) else table


def _figures(rows: list[dict[str, Any]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=_COLUMNS)
    frame = frame.astype({column: float for column in _COLUMNS if column not in _TEXTS})
    frame = frame.astype(dict.fromkeys(_WHOLE, "Int64"))
    is_plain = frame["budget"].notna().all() and frame[list(_COUNTS)].isna().all(axis=None)
    if frame[[*_MONEY, "shifts"]].notna().any(axis=None):
        return frame
    return frame[list(_BUDGET_COLUMNS if is_plain else _SERVICE_COLUMNS)]


def saved_rows(path: Path) -> dict[str, dict[str, Any]]:
    if not path.exists() or not path.stat().st_size:
        return {}
    sheet = read_sheet(path, _COLUMNS)
    frame = sheet.frame
    if sheet.problems or set(frame.columns) - {_WARNING} not in map(
        set, (_BUDGET_COLUMNS, _SERVICE_COLUMNS, _COLUMNS)
    ):
        raise InputError(
            f"{sheet.name} is not a sweep's table, and would be lost. Choose another --out."
        )
    numbers = [column for column in frame.columns if column not in (*_TEXTS, _WARNING)]
    mark = decimal_mark((frame[column] for column in numbers), sheet.delimiter) or "."
    frame = frame.assign(**{column: parse_numbers(frame[column], mark)[0] for column in numbers})
    for column in {"served_by", "shifts"} & set(frame):
        frame[column] = frame[column].replace("", None)
    return {row["inputs"]: row for row in records(frame)}


def sweep_text(table: pd.DataFrame) -> str:
    """The columns that hold anything, the vans' figures, and why exact rows are infeasible."""
    rows = records(table)
    shown = [column for column in _SHOWN if column in table and table[column].notna().any()]
    texts = ["scenario", "method", "model", "status"]
    cells = [
        [r[key] for key in texts]
        + ["-" if r[key] is None else _SHOWN[key](r[key]) for key in shown]
        for r in rows
    ]
    header = [column.replace("_", " ") for column in (*texts, *shown)]
    lines = [text_table(header, cells, len(texts))]
    numbered = {str(n): r for n, r in enumerate(rows, 1) if r.get("reset_moves") is not None}
    if numbered:
        lines.append(f"\n{van_table(numbered, 'row')}")
    lines += [
        printable(f"Shifts of row {n}: {r['shifts']}")
        for n, r in enumerate(rows, 1)
        if r.get("shifts") not in (None, AUTO)
    ]
    reasons = (r for r in rows if r["message"] and r["method"] == "exact")
    return "\n".join([*lines, *(printable(f"{r['scenario']}: {r['message']}") for r in reasons)])


def sweep_notes(table: pd.DataFrame, instance: Instance) -> list[str]:
    """What the table's figures rest on."""
    models = table.loc[table["budget"].notna(), "model"].unique()
    notes = [note for model in models for note in caveats(instance, model)]
    notes += money_notes(instance)
    if "served" not in table:
        return notes
    is_replayed, is_tuned = table["served_by"] == "replay", table["service"].notna()
    is_tuned |= table["shifts"].notna() if "shifts" in table else False
    by_kind = {
        f"Lost trips are lost pickups and returns {per_horizon(instance)}. {LOST_TRIPS_CAVEAT}": (
            table["lost_trips"].notna()
        ),
        "Under a share, served is of a replay of the last days, for a design made alike from the "
        f"days before. {REPLAY_CAVEAT}": is_replayed & is_tuned,
        "For a fleet, served is of a replay of the days that the design was made from.": (
            is_replayed & ~is_tuned
        ),
        f"Served is simulated. {SIMULATION_CAVEAT}": table["served_by"] == "simulation",
    }
    return notes + [note for note, rows in by_kind.items() if rows.any()]
