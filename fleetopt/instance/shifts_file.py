"""Read and lay out a shifts file: `days`, `start`, `end` and `vans`."""

from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN, names_half_of_day
from fleetopt.core.progress import alert
from fleetopt.core.words import quoted
from fleetopt.files.sources import StrPath
from fleetopt.instance.columns import ColumnReader
from fleetopt.instance.roster import Shifts, Slot, shift_rows, shifts_of
from fleetopt.instance.settings import MAX_VANS
from fleetopt.instance.typed_tables import typed_table
from fleetopt.instance.week import EVERY_DAY, Kinds, parse_weekdays, unusual_weekdays

AnyShifts: TypeAlias = Shifts | pd.DataFrame | StrPath

_COLUMNS = ["days", "start", "end", "vans"]


def read_shifts(given: AnyShifts, kinds: Kinds | None = None) -> Shifts:
    """The `shifts` setting from a file or a table. Rows that repeat add up.

    `kinds` are the instance's, whose names may stand for their days.
    """
    if not isinstance(given, pd.DataFrame | str | Path) and hasattr(given, "items"):
        return given  # type: ignore[return-value]
    sheet = typed_table(given, "shifts", _COLUMNS)
    problems: list[str] = []
    table = ColumnReader(sheet, ["vans"], problems)
    if not table.has(*_COLUMNS):
        raise InputError(problems)
    days = [parse_weekdays(text, kinds) if text else EVERY_DAY for text in table.text("days")]
    is_unread = np.array([each is None for each in days], dtype=bool)
    table.refuse(is_unread, "days", 'names no days. Write them like "mon-fri" or "sat,sun".')
    start, end = table.minutes("start"), table.minutes("end")
    is_instant = (start == end) & (start % DAY_MIN > 0)
    table.refuse(is_instant, "end", "is the start too. For a whole day, write 00:00 and 24:00.")
    vans = table.number("vans", 0, MAX_VANS, whole=True)
    if problems:
        raise InputError(problems)
    slots = [_slot(int(s), int(e), d or ()) for s, e, d in zip(start, end, days, strict=True)]
    typed = zip(sheet.frame.index, table.text("days"), table.text("end"), slots, strict=True)
    for row, typed_days, typed_end, slot in typed:
        if slot.doubt and not names_half_of_day(typed_end):
            alert(f"{sheet.name}, row {row}: {slot.doubt}")
        if not typed_days and table.text("days").ne("").any():  # as merged cells leave them
            alert(f"{sheet.name}, row {row}: it names no days, so the shift is worked every day.")
        if own := unusual_weekdays(typed_days, kinds or {}):
            alert(f"{sheet.name}, row {row}: {quoted(typed_days)} is {own}, as under [kinds].")
    return shifts_of(
        slot for slot, count in zip(slots, vans, strict=True) for _ in range(int(count))
    )


def _slot(start: int, end: int, days: tuple[int, ...]) -> Slot:
    """A shift that starts at 24:00 is one of the next day's."""
    days_later, start = divmod(start, DAY_MIN)
    days = tuple(sorted((day + days_later) % 7 for day in days))
    return Slot(start, end if end > start else end + DAY_MIN, days)


def shifts_table(shifts: Shifts) -> pd.DataFrame:
    return pd.DataFrame(shift_rows(shifts), columns=_COLUMNS)


def shifts_path(design: StrPath) -> Path:
    """Where the shifts of a design are written."""
    path = Path(design)
    return path.with_name(f"{path.stem}-shifts.csv")
