"""Read and lay out a shifts file: `days`, `start`, `end` and `vans`."""

import re
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.files.reading import Sheet, read_sheet
from fleetopt.files.sources import StrPath
from fleetopt.instance.columns import ColumnReader
from fleetopt.instance.roster import Shifts, Slot, shift_rows, shifts_of
from fleetopt.instance.settings import MAX_VANS
from fleetopt.instance.week import EVERY_DAY, parse_weekdays

AnyShifts: TypeAlias = Shifts | pd.DataFrame | StrPath

_COLUMNS = ["days", "start", "end", "vans"]
_ALL_DAYS = ("", "all", "daily", "every day")
# Spreadsheets add seconds, AM or PM, and to 24:00 a date of their own.
_TIME = re.compile(
    r"(?:(?:1899|1900)-\d\d-\d\d[ t]?|1 days?,? )?(?:(\d\d?)(?::([0-5]\d)(?::00)?)?\s*(am|pm)?)?"
)


def read_shifts(given: AnyShifts) -> Shifts:
    """The `shifts` setting from a file or a table. Rows that repeat add up."""
    if not isinstance(given, pd.DataFrame | str | Path) and hasattr(given, "items"):
        return given  # type: ignore[return-value]
    is_table = isinstance(given, pd.DataFrame)
    sheet = Sheet("shifts", given) if is_table else read_sheet(Path(given), _COLUMNS)
    problems: list[str] = []
    table = ColumnReader(sheet, ["vans"], problems)
    if not table.has(*_COLUMNS):
        raise InputError(problems)
    days = [_days(text) for text in table.text("days")]
    is_unread = np.array([each is None for each in days], dtype=bool)
    table.refuse(is_unread, "days", 'names no days. Write them like "mon-fri" or "sat,sun".')
    start, end = _minutes(table, "start") % DAY_MIN, _minutes(table, "end")
    is_instant = (start == end) & (start > 0)
    table.refuse(is_instant, "end", "is the start too. For a whole day, write 00:00 and 24:00.")
    vans = table.number("vans", 0, MAX_VANS, whole=True)
    if problems:
        raise InputError(problems)
    end = np.where(end > start, end, end + DAY_MIN)
    rows = zip(start, end, days, vans.astype(int), strict=True)
    return shifts_of(Slot(int(s), int(e), d or ()) for s, e, d, count in rows for _ in range(count))


def shifts_table(shifts: Shifts) -> pd.DataFrame:
    return pd.DataFrame(shift_rows(shifts), columns=_COLUMNS)


def shifts_path(design: StrPath) -> Path:
    """Where the shifts of a design are written."""
    path = Path(design)
    return path.with_name(f"{path.stem}-shifts.csv")


def _days(text: str) -> tuple[int, ...] | None:
    days = EVERY_DAY if text.casefold() in _ALL_DAYS else parse_weekdays(text)
    return days and tuple(sorted(days))


def _minutes(table: ColumnReader, column: str) -> np.ndarray:
    minutes = np.array([_minute(text) for text in table.text(column)], dtype=float)
    table.refuse(np.isnan(minutes), column, "is no time from 00:00 to 24:00. Write it like 06:30.")
    return minutes


def _minute(text: str) -> float:
    if not text or not (match := _TIME.fullmatch(text.casefold())):
        return np.nan
    hour, minute, half = int(match[1] or 0), int(match[2] or 0), match[3]
    if half:
        hour = hour % 12 + 12 * (half == "pm") if 1 <= hour <= 12 else 99
    return 60 * hour + minute if 60 * hour + minute <= DAY_MIN else np.nan
