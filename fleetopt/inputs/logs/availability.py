"""Measure how long each station stood empty or full, and at which hours."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.messages import Message
from fleetopt.core.records import records, station_label
from fleetopt.core.words import clock, counted, percent, printable, some, text_table
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_table
from fleetopt.inputs.logs.clock import Clock
from fleetopt.inputs.logs.contract import outages_a_day, zones_in_log
from fleetopt.inputs.logs.reading import read_stock_log
from fleetopt.inputs.logs.stock_log import UNKNOWN, UNLIMITED, Readings, StockLog
from fleetopt.inputs.matching.lookup import find_log_in_list, with_listed_facts
from fleetopt.inputs.stations.station_list import AnyList, as_station_list
from fleetopt.inputs.stations.status_counts import FEWEST_TO_TELL, adds_up
from fleetopt.instance.outages import OUTAGE_KEYS, outages_text
from fleetopt.instance.settings import Outages
from fleetopt.instance.settings_file import AnySettings, read_settings

_STATES = ("empty", "full")
_FLEET_KEYS = ["no_ebike_share", "disabled", "parked", "disabled_share"]
_OFTEN = 1 / 3  # of an hour's watched time, so that a regular rider meets it more than weekly
_STATIONS_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Availability:
    """`hours` are those watched, and the shares are of them: NaN where there are none.

    `stations` has a row for each station, and `by_hour` one for each station and hour of the day.
    `disabled` is a mean number of vehicles, and `parked` adds the available ones to it.
    """

    stations: pd.DataFrame
    by_hour: pd.DataFrame
    log: StockLog
    notes: tuple[str, ...] = ()
    zones: pd.DataFrame = field(default_factory=pd.DataFrame)  # each with its shares and outages
    _rule: Outages = field(default_factory=Outages)

    def to_dict(self) -> dict[str, Any]:
        stations = records(self.stations)
        for state in _STATES:
            for station, shares in zip(stations, records(self._hourly(state)), strict=True):
                station[f"{state}_by_hour"] = list(shares.values())
        return records(_pooled(self.stations, lambda _: 0))[0] | {
            "zones": records(self.zones),
            "by_hour": records(_pooled(self.by_hour, "hour").reset_index()),
            "log": dict(self.log.account),
            "notes": list(self.notes),
            "stations": stations,
        }

    def write(self, path: StrPath) -> None:
        """The stations with their shares at each hour, as CSV or, by the name, GeoJSON."""
        shares = self.stations.drop(columns=[*OUTAGE_KEYS, *_FLEET_KEYS])
        last = self.stations[OUTAGE_KEYS], self.stations[_FLEET_KEYS].dropna(axis=1, how="all")
        table = pd.concat([shares, *map(self._hourly, _STATES), *last], axis=1)
        write_table(path, table, self.stations)

    def summary(self) -> str:
        [whole] = records(_pooled(self.stations, lambda _: 0))
        by_hour = _pooled(self.by_hour, "hour")
        lines = [*self.log.summary_lines(), f"Watched: {counted(whole['hours'], 'station hour')}."]
        for state in _STATES:
            if (share := whole[f"{state}_share"]) is None:
                continue
            lines.append(f"\nStations stood {state} for {percent(share)} of that time.")
            if share > 0:
                hourly = by_hour[f"{state}_share"]
                lines.append(
                    f"The worst hour begins at {clock(60 * hourly.idxmax())}, "
                    f"with {percent(hourly.max())}."
                )
                lines.append(self._worst_stations(state))
        if (share := whole["no_ebike_share"]) is not None:
            lines.append(f"\nStations had no e-bike for {percent(share)} of the time.")
            lines += [self._worst_stations("no_ebike")] if 0 < share < 1 else []
        if whole["disabled_share"] is not None:
            lines.append(
                f"\nDisabled vehicles: {whole['disabled']:,.1f} on average, or "
                f"{percent(whole['disabled_share'])} of those at stations."
            )
        lines.append(f"\n{outages_text(whole, self._rule)}")
        if len(self.zones):
            rows = [
                (z["name"], *(f"{z[k]:,.1f}" for k in OUTAGE_KEYS)) for z in records(self.zones)
            ]
            lines.append(text_table(["zone", "outages a day", "hours"], rows))
        return "\n".join([*lines, *(f"Note: {printable(note)}" for note in self.notes)])

    def _hourly(self, state: str) -> pd.DataFrame:
        shares = self.by_hour[f"{state}_share"].to_numpy().reshape(-1, 24)
        return pd.DataFrame(shares, columns=[f"{state}_{hour:02}" for hour in range(24)])

    def _worst_stations(self, state: str) -> str:
        share = f"{state}_share"
        worst = self.stations[self.stations[share] > 0].nlargest(_STATIONS_SHOWN, share)
        often = [f"often_{state}"] if state in _STATES else []
        rows = [
            (
                s["name"] or s["station"],
                *(s[key] for key in often),
                f"{s['hours']:,.0f}",
                percent(s[share]),
            )
            for s in records(worst)
        ]
        titles = ["station", *often, "hours watched", state.replace("ebike", "e-bike")]
        return text_table([title.replace("_", " ") for title in titles], rows, 1 + len(often))

    def __repr__(self) -> str:
        return f"<Availability of {counted(len(self.stations), 'station')}>"


def availability(
    log: StockLog | StrPath | Iterable[StrPath],
    *,
    stations: AnyList | None = None,
    timezone: str | None = None,
    settings: AnySettings | None = None,
) -> Availability:
    """The share of its watched time for which each station had no vehicle, or no free dock.

    `stations` is a list with names and places. `timezone` is the city's, for the hours of the day.
    `settings` is a TOML file, which may define `[outages]` and `[zones]`.
    """
    given = read_settings(settings)
    timezone = timezone or given.values.get("timezone")
    if not isinstance(log, StockLog):
        log = read_stock_log(log, timezone=timezone)
    elif timezone is not None:
        log = log.in_zone(timezone)
    listed = log.listed if stations is None else as_station_list(stations)
    if listed is not None and listed.timezone and not log.clock.is_known:
        log = log.in_zone(listed.timezone)
    places = log.stations.assign(docks=np.nan, virtual=False, valet=False)
    notes: list[str] = []
    if listed is not None:
        rows = find_log_in_list(log.stations, listed)
        places, notes = with_listed_facts(log.stations, listed, rows), list(listed.notes)
        if len(lacking := log.stations[rows < 0]):
            labels = some(map(station_label, records(lacking)))
            notes.append(f"{listed.name} lacks {counted(len(lacking), 'station')}: {labels}.")
        notes += _doubts_about_counts(log, places)
    are_full = [_is_full(*each, log) for each in zip(log.readings, records(places), strict=True)]
    seconds = np.array(
        [_seconds_by_hour(r, log.clock, f) for r, f in zip(log.readings, are_full, strict=True)]
    )
    watched, empty, full = seconds.transpose(1, 0, 2)
    hours = pd.MultiIndex.from_product([places["station"], range(24)], names=["station", "hour"])
    by_hour = _shares(watched.ravel(), empty.ravel(), full.ravel()).set_axis(hours).reset_index()
    table = places[["station", "name", "lat", "lon"]].join(_shares(*seconds.sum(axis=2).T))
    for state in _STATES:
        is_often = by_hour[f"{state}_share"].to_numpy().reshape(-1, 24) >= _OFTEN
        table[f"often_{state}"] = [_as_ranges(each) for each in is_often]
    rule = given.checked().outages
    table[OUTAGE_KEYS] = outages_a_day(log, are_full, rule, places)
    table[_FLEET_KEYS] = list(map(_fleet_means, log.readings))
    zones = _pooled(table, zones_in_log(given, places, listed)).rename_axis("name").reset_index()
    return Availability(table, by_hour, log, tuple(notes + _caveats(log, table)), zones, rule)


def _doubts_about_counts(log: StockLog, places: pd.DataFrame) -> list[str]:
    counted_ones = (each.where(each.free_docks >= 0) for each in log.readings)
    totals = [
        np.median(c.vehicles + c.free_docks.astype(float)) if len(c) else np.nan
        for c in counted_ones
    ]
    docks = places["docks"].to_numpy(float)
    is_known = ~np.isnan(totals + docks)
    if is_known.sum() < FEWEST_TO_TELL or adds_up(np.array(totals), docks)[is_known].mean() >= 0.5:
        return []
    cause = "At most stations, the log's vehicles and free docks do not add up to the list's docks."
    return [Message(cause, "If a column was misread, name the right one with --log-column.")]


def _is_full(readings: Readings, station: dict[str, Any], log: StockLog) -> Floats:
    """1 or 0 for each reading, or NaN where neither the log nor the list counts docks.

    A list's valet flag holds for the moment at which it was saved, so the log's counts go first.
    """
    free = readings.free_docks
    if free.max() > (0 if station["virtual"] else UNKNOWN):  # some feeds write 0 for virtual ones
        return 1.0 * (free == 0)
    if station["docks"] is not None:
        return 1.0 * ((readings.vehicles >= station["docks"]) & (free != UNLIMITED))
    is_unlimited = station["virtual"] or station["valet"] or log.counts_docks
    return np.full(len(readings), 0.0 if is_unlimited else np.nan)


def _seconds_by_hour(readings: Readings, clock: Clock, is_full: Floats) -> Floats:
    """Seconds watched, empty and full in each hour of the day. Spans are cut at the full hours."""
    start = clock.local(readings.times)
    end = start + readings.watched
    pieces = end // 3600 - start // 3600 + 1
    reading = np.repeat(np.arange(len(start)), pieces)
    nth_piece = np.arange(len(reading)) - (np.cumsum(pieces) - pieces)[reading]
    hour = start[reading] // 3600 + nth_piece
    seconds = np.minimum(end[reading], 3600 * (hour + 1)) - np.maximum(start[reading], 3600 * hour)
    weights = (1, (readings.vehicles == 0)[reading], is_full[reading])
    return np.array([np.bincount(hour % 24, seconds * each, minlength=24) for each in weights])


def _fleet_means(readings: Readings) -> list[float]:
    """A station's `_FLEET_KEYS`, each over the watched time for which the log tells it."""

    def mean(values: Any, counts: Any) -> float:
        seconds = readings.watched * (counts >= 0)
        return float(np.average(values, weights=seconds)) if seconds.any() else np.nan

    ebikes, broken = (UNKNOWN if c is None else c for c in (readings.ebikes, readings.disabled))
    disabled = mean(broken, broken)
    parked = disabled + mean(readings.vehicles, broken)
    return [mean(ebikes == 0, ebikes), disabled, parked, disabled / (parked or np.nan)]


def _shares(watched: Floats, empty: Floats, full: Floats) -> pd.DataFrame:
    some_time = np.where(watched > 0, watched, np.nan)
    return pd.DataFrame(
        {"hours": watched / 3600, "empty_share": empty / some_time, "full_share": full / some_time}
    )


def _pooled(rows: pd.DataFrame, by: Any) -> pd.DataFrame:
    """The hours of each group of rows, and their shares, each row weighted by its hours."""
    pooled = rows.groupby(by)[list(rows.columns.intersection(["hours", *OUTAGE_KEYS]))].sum()
    for share in rows.columns.intersection([f"{s}_share" for s in (*_STATES, "no_ebike")]):
        known = rows.assign(part=rows["hours"] * rows[share]).dropna(subset=share).groupby(by)
        pooled[share] = known["part"].sum() / known["hours"].sum()
    if "disabled" in rows:
        pooled[["disabled", "parked"]] = rows.groupby(by)[["disabled", "parked"]].sum(min_count=1)
        pooled["disabled_share"] = pooled["disabled"] / pooled["parked"]
    return pooled


def _as_ranges(is_hour: Mask) -> str:
    """Hours of the day as text, like "07:00-10:00, 17:00-18:00"."""
    edges = 60 * np.flatnonzero(np.diff(is_hour, prepend=False, append=False))
    return ", ".join(f"{clock(start)}-{clock(end)}" for start, end in edges.reshape(-1, 2))


def _caveats(log: StockLog, table: pd.DataFrame) -> list[str]:
    notes: list[str] = []
    if not log.clock.is_known:
        remedy = "For local ones, give the city's zone, as in --timezone Europe/Oslo."
        notes.append(Message("The hours of the day are in UTC.", remedy))
    if len(never := table[table["hours"] == 0]):
        notes.append(f"Never watched in service: {some(map(station_label, records(never)))}.")
    if not log.counts_docks:
        cause = "The log counts no docks, so a station is known to be full only by a list's docks."
        remedy = 'If it has such a column, name it with --log-column free_docks="HEADER".'
        notes.append(Message(cause, remedy))
    return notes
