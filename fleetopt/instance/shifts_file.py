"""Read and lay out a shifts file: `days`, `start`, `end`, `vans` and perhaps `season`."""

from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN, names_half_of_day
from fleetopt.core.progress import alert
from fleetopt.core.words import quoted, some
from fleetopt.files.reading import header_key
from fleetopt.files.sources import StrPath
from fleetopt.instance.columns import ColumnReader
from fleetopt.instance.roster import Shifts, Slot, shift_rows, shifts_of
from fleetopt.instance.settings import MAX_VANS
from fleetopt.instance.typed_tables import typed_table
from fleetopt.instance.week import EVERY_DAY, Week, parse_weekdays, unusual_weekdays
from fleetopt.instance.year import Year

AnyShifts: TypeAlias = Shifts | pd.DataFrame | StrPath

_COLUMNS = ["days", "start", "end", "vans"]


def read_shifts(given: AnyShifts, week: Week | None = None) -> Shifts:
    """The `shifts` setting from a file or a table. Rows that repeat add up.

    The `week` is the instance's. Its kinds may stand for their days, and its seasons must be met.
    """
    if not isinstance(given, pd.DataFrame | str | Path) and hasattr(given, "items"):
        return given  # type: ignore[return-value]
    sheet = typed_table(given, "shifts", [*_COLUMNS, "season"])
    kinds = week.kinds if week else {}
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
    seasons = _seasons(table, week.year) if week else table.text("season")
    if problems:
        raise InputError(problems)
    slots = [_slot(int(s), int(e), d or ()) for s, e, d in zip(start, end, days, strict=True)]
    slots = [slot._replace(season=name) for slot, name in zip(slots, seasons, strict=True)]
    typed = zip(sheet.frame.index, table.text("days"), table.text("end"), slots, strict=True)
    for row, typed_days, typed_end, slot in typed:
        if slot.doubt and not names_half_of_day(typed_end):
            alert(f"{sheet.name}, row {row}: {slot.doubt}")
        if not typed_days and table.text("days").ne("").any():  # as merged cells leave them
            alert(f"{sheet.name}, row {row}: it names no days, so the shift is worked every day.")
        if not slot.season and seasons.ne("").any():
            alert(f"{sheet.name}, row {row}: it names no season, so the shift is worked all year.")
        if own := unusual_weekdays(typed_days, kinds):
            alert(f"{sheet.name}, row {row}: {quoted(typed_days)} is {own}, as under [kinds].")
    return shifts_of(
        slot for slot, count in zip(slots, vans, strict=True) for _ in range(int(count))
    )


def _seasons(table: ColumnReader, year: Year) -> pd.Series:
    """Each row's. An instance without seasons takes a file of one season as it is."""
    spelt = {header_key(name): name for name in year.seasons}
    names = table.text("season").map(lambda text: spelt.get(header_key(text), text)).astype("str")
    if not year.seasons and names[names != ""].nunique() < 2:
        return names.str[:0]
    table.refuse(~names.isin(["", *year.seasons]).to_numpy(), "season", year.unknown)
    needed = [year.only] if year.only else year.open_names
    lacking = [name for name in needed if not names.isin(["", name]).any()]
    if lacking and len(names):
        table.problems.append(
            f"{table.name}: there is no row for the season {some(lacking)}. Add its shifts, or a "
            "row with 0 vans."
        )
    return names


def _slot(start: int, end: int, days: tuple[int, ...]) -> Slot:
    """A shift that starts at 24:00 is one of the next day's."""
    days_later, start = divmod(start, DAY_MIN)
    days = tuple(sorted((day + days_later) % 7 for day in days))
    return Slot(start, end if end > start else end + DAY_MIN, days)


def shifts_table(shifts: Shifts, year: Year | None = None) -> pd.DataFrame:
    rows = shift_rows(shifts, year)
    return pd.DataFrame(rows, columns=list(rows[0]) if rows else _COLUMNS)


def shifts_path(design: StrPath) -> Path:
    """Where the shifts of a design are written."""
    path = Path(design)
    return path.with_name(f"{path.stem}-shifts.csv")
