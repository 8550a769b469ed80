"""Give the rows of trip files their start, end and stated duration.

Whatever takes many rows to judge is judged on all files with the same headers, so that the way a
period was cut into files changes nothing.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.words import counted, quoted
from fleetopt.inputs.trips.clock import ClockOptions, local_times
from fleetopt.inputs.trips.column import NO_VALUE
from fleetopt.inputs.trips.durations import SECONDS_IN, Durations, unit_by_size, unit_in_header
from fleetopt.inputs.trips.rounding import clock_step, note_rounding, rounding_step, spread_sample
from fleetopt.inputs.trips.trip_file import TripFile
from fleetopt.inputs.trips.zones import repaired_lengths


def read_times(file: TripFile, options: ClockOptions) -> None:
    """Raise `OpenDateOrderError`, and change nothing, if the file cannot tell day from month."""
    start, length, is_wall_clock, file.date_order = local_times(
        file.times, file.table_name, options, file.sides_in_utc
    )
    stated = np.full(len(start), np.nan)
    if "duration" in file.times:
        durations, header = Durations.of(file.times["duration"]), file.roles["duration"].title
        unit = options.duration_unit or unit_in_header(header)
        if np.isnan(length - durations.seconds("seconds")).all():
            file.has_unit = unit is not None or not (durations.numbers > 0).any()
            stated = durations.seconds(unit or durations.unit_of_clocks())
        elif unit := _unit_from_end_times(durations, start, length, unit):
            stated = durations.seconds(unit)
        else:
            file.notes.warn(f"{quoted(header)} disagrees with end minus start, and was not used.")
    if is_wall_clock:
        length = repaired_lengths(start, length, stated, options.timezone, file.notes)
    _note_unread_times(file, np.isnan(start), np.isnan(length) & np.isnan(stated))
    file.rows = file.rows.assign(start=start, end=start + length, stated=stated)
    file.times = {}  # the text takes more memory than all the rest


def joined_rows(
    dated: list[TripFile], undated: list[TripFile], options: ClockOptions
) -> pd.DataFrame:
    """All rows, file by file. The `undated` files could not tell day from month on their own."""
    known = _by_headers(dated)
    orders = {
        headers: _date_order(alike, known[headers], options)
        for headers, alike in _by_headers(undated).items()
    }
    for file in undated:  # what stays open is refused, as a lone file is
        read_times(file, options._replace(date_order=orders[file.headers]))
    files = dated + undated
    for alike in _by_headers(files).values():
        _convert_durations([file for file in alike if not file.has_unit])
        _mark_rounding(alike)
    parts = [file.rows.assign(file=np.int32(number)) for number, file in enumerate(files)]
    return pd.concat(parts, ignore_index=True)


def _by_headers(files: Sequence[TripFile]) -> dict[tuple[str, ...], list[TripFile]]:
    groups = defaultdict(list)
    for file in files:
        groups[file.headers].append(file)
    return groups


def _unit_from_end_times(
    durations: Durations, start: Floats, length: Floats, named: str | None
) -> str | None:
    """End times overrule a named unit, since one option serves many files."""
    some = spread_sample(len(start))
    if np.isnan(length[some] - durations[some].seconds("seconds")).all():
        some = slice(None)
    step = clock_step(start[some], start[some] + length[some])
    return durations[some].agreeing_unit(length[some], step, named)


def _note_unread_times(file: TripFile, no_start: Mask, no_end: Mask) -> None:
    """Where most ends are unreadable, refuse the file: its trips would pass for endless."""
    end_role = "end_time" if "end_time" in file.times else "duration"
    for role, is_missing in (("start_time", no_start), (end_role, no_end & ~no_start)):
        unread = file.times[role][is_missing]
        unread = unread[~unread.isin(NO_VALUE)]
        if unread.empty:
            continue
        fault = f"row {unread.index[0]}, {quoted(unread.iloc[0])} is not a time"
        fault += f" ({counted(len(unread), 'row')} like it)."
        if role == end_role and 2 * len(unread) > len(is_missing):
            raise InputError(
                f"{file.table_name}: in {fault} Write times like 2016-05-31 08:15:00.",
                f'If this is the wrong column, give --column {role}="HEADER".',
            )
        file.notes.add(f"in {fault}")


def _date_order(
    undated: Sequence[TripFile], dated: Sequence[TripFile], options: ClockOptions
) -> str | None:
    """The one order that the other files prove, unless the other order gives a tighter period.

    Some operators change the order from file to file, under the same headers.
    """
    proven = {file.date_order for file in dated if file.date_order}
    if len(proven) != 1:
        return None
    known = np.nanmedian(np.concatenate([file.rows["start"] for file in dated]))

    def distance(order: str) -> float:
        clock = options._replace(date_order=order)
        starts = [local_times(file.times, file.table_name, clock).start for file in undated]
        return float(np.nanmean(np.abs(np.concatenate(starts) - known)))

    [order] = proven
    return order if order == min(("dmy", "mdy"), key=distance) else None


def _convert_durations(files: Sequence[TripFile]) -> None:
    if files:
        numbers = np.concatenate([file.rows["stated"] for file in files])
        unit = unit_by_size(numbers, files[0].table_name, files[0].roles["duration"].title)
        for file in files:
            file.rows["stated"] *= SECONDS_IN[unit]


def _mark_rounding(files: Sequence[TripFile]) -> None:
    """One month may be rounded though its neighbours are not."""
    shared = rounding_step([file.rows for file in files])
    if shared and all(file.roles["start_time"].is_midnight for file in files):
        raise InputError(
            f"{files[0].table_name}: every trip starts at midnight, so the starts are dates alone.",
            'If another column has the time of day, name it with --column start_time="HEADER".',
        )
    if shared:
        others = f" and {counted(len(files) - 1, 'more file')}" if len(files) > 1 else ""
        note_rounding(files[0].rows, shared, files[0].notes.about(files[0].name + others))
    for file in files:
        own = 0 if shared or len(files) == 1 else rounding_step([file.rows])
        if own:
            note_rounding(file.rows, own, file.notes)
        file.rows["step"] = np.int16(shared or own)
