"""Read and lay out a shifts file: `days`, `start`, `end` and `vans`."""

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
    start, end = table.minutes("start") % DAY_MIN, table.minutes("end")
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
