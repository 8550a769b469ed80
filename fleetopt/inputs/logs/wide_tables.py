"""Show a log that has a column for each station as one with a row for each station and time."""

from collections.abc import Generator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.files.table import RawTable, TableView
from fleetopt.inputs.columns.column import Column
from fleetopt.inputs.columns.header import Header
from fleetopt.inputs.columns.matcher import WrongTable

_ROWS_SAMPLED = 100
_CELLS_AT_ONCE = 1_000_000


class _Lengthened(TableView):
    def __init__(self, table: RawTable, times: list[int], stations: list[int]) -> None:
        super().__init__(
            table, [*(table.header[at] or "time" for at in times), "station", "vehicles"]
        )
        self._times, self._stations = times, stations

    def batches(self, columns: Sequence[int]) -> Generator[pd.DataFrame]:
        names = np.array(self.source.header, dtype=object)[self._stations]
        step = _CELLS_AT_ONCE // len(names) + 1
        for frame in self.source.batches(sorted(self._times + self._stations)):
            for first in range(0, len(frame), step):
                rows = frame.iloc[first : first + step]
                cells = [rows[at].to_numpy().repeat(len(names)) for at in self._times]
                cells += [np.tile(names, len(rows)), rows[self._stations].to_numpy().ravel()]
                yield pd.DataFrame({at: cells[at] for at in columns}, dtype="str")


def as_long_table(table: RawTable) -> RawTable:
    """The table itself, unless it has each time once, and otherwise only stations' counts."""
    sample = table.sample(_ROWS_SAMPLED)
    columns = [Column(title, sample[at], at) for at, title in enumerate(table.header)]
    times = [column for column in columns if _is_time(column)]
    others = [
        c for c in columns if c not in times and c.title and not c.title.startswith("Unnamed")
    ]
    is_each_time_once = times and sample[[c.position for c in times]].duplicated().mean() < 0.1
    if not is_each_time_once or not all(c.is_count or c.filled.empty for c in others):
        return table
    is_role = [
        c.mentions("vehicles", "docks", "free") or c.says_only("id", "station") for c in others
    ]
    if len(others) < 2 or 2 * sum(is_role) >= len(others):
        return table
    name = Header(Path(table.name).name)
    if name.mentions("docks") and not name.mentions("vehicles"):
        raise WrongTable(f"{table.name}: by its name, this counts docks. Give the vehicles' file.")
    return _Lengthened(table, [c.position for c in times], [c.position for c in others])


def _is_time(column: Column) -> bool:
    if column.is_count:
        return False
    kind = stamp_kind(column.cells)
    return kind is not None and (kind is not StampKind.NUMBER or column.mostly(r"\d{5}.*"))
