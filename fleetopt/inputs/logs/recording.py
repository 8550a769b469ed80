"""Make a stock log: save a live feed's status every few minutes."""

import datetime as dt
import gzip
import itertools
import json
import math
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleetopt.core.addresses import is_address
from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.progress import waiting, warn, within_stage
from fleetopt.core.words import counted, printable, quoted
from fleetopt.files.encoding import decode_file
from fleetopt.files.sources import StrPath
from fleetopt.files.web import Headers, UnavailableError, checked_headers
from fleetopt.files.writing import refuse_overwriting, write_folder
from fleetopt.inputs.logs.freshness import FreezeWatch, seconds_until_update
from fleetopt.inputs.stations import feeds
from fleetopt.inputs.stations.live_feed import Document, LiveFeed
from fleetopt.inputs.stations.station_list import read_station_list, station_list

_LIST_FILE = f"{feeds.STATION_LIST}.json"
_ADDED = {feeds.STATION_LIST: "station list", feeds.SYSTEM: "time zone", feeds.TYPES: "type list"}
_SNAPSHOTS = f"*/{feeds.STATUS}_*.json.gz"
_SAME_CITY_DEGREES = 0.5


@dataclass(frozen=True)
class Recording:
    folder: str
    saved: int
    failed: int

    def to_dict(self) -> dict[str, Any]:
        return vars(self).copy()

    def summary(self) -> str:
        failed = f" {counted(self.failed, 'request')} failed." if self.failed else ""
        return f"Saved {counted(self.saved, 'snapshot')} in {printable(self.folder)}.{failed}"


def record(
    feed: str,
    out: StrPath,
    *,
    every: float = 5.0,
    count: int | None = None,
    headers: Headers | None = None,
) -> Recording:
    """Add a feed's status to a folder `every` so many minutes, `count` times or without end.

    `feed` is the address of a gbfs.json or a station_status, and `headers` are sent to its server.
    It is not asked again before its `ttl` is over. A request that fails is counted too.
    """
    _check_arguments(feed, every, count)
    recorder = _Recorder(feed, Path(out), checked_headers(headers))
    watch, due, failed, is_slowed = FreezeWatch(), time.monotonic(), 0, False
    for _ in itertools.count() if count is None else range(count):
        time.sleep(max(due - time.monotonic(), 0))
        due = time.monotonic() + 60 * every
        try:
            with within_stage():
                status = recorder.save()
        except InputError as error:
            # A wrong address or folder ends it at once. What has worked before may work again.
            if not recorder.saved and not isinstance(error, UnavailableError):
                raise
            failed += 1
            due = max(due, time.monotonic() + getattr(error, "wait_seconds", 0))
            warn(f"{_now():%Y-%m-%d %H:%M:%S} UTC: no snapshot. {error}")
        else:
            if frozen := watch.warning(status, _now()):
                warn(frozen)
            wait = seconds_until_update(status, _now())
            due = max(due, time.monotonic() + wait)
            if wait > 60 * every and not is_slowed:
                is_slowed = True
                warn("The feed's ttl says that it changes less often, so it is asked less often.")
        waiting(f"Recording: {counted(recorder.saved, 'snapshot')} so far")
    if not recorder.saved:
        raise InputError("Every request failed, so nothing was saved. Try again later.")
    return Recording(str(out), recorder.saved, failed)


def _check_arguments(feed: str, every: float, count: int | None) -> None:
    if not is_address(feed):
        raise InputError("The feed is no web address. Give the URL of the system's gbfs.json.")
    if not 0 <= every <= DAY_MIN:
        raise InputError(f"--every is {every:g}. Give minutes up to {DAY_MIN}, such as 5.")
    if count is not None and not (1 <= count < math.inf and count == int(count)):
        raise InputError(f"--count is {quoted(count)}. Give a whole number of 1 or more.")


class _Recorder:
    def __init__(self, address: str, folder: Path, headers: Headers) -> None:
        refuse_overwriting([folder], [])
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{printable(str(folder))} is not a folder.", "Choose another --out.")
        self._address, self._folder, self._headers = address, folder, headers
        self._feed, self._feed_expires = LiveFeed(address, headers), -math.inf
        self.saved = 0

    def save(self) -> Any:
        """Returns the status's content."""
        feed, status = self._fetch()
        files = {self._new_name(): gzip.compress(status.body)}
        lacks_list = not (self._folder / _LIST_FILE).exists()
        listed = _also(feed, feeds.STATION_LIST) if lacks_list or not self.saved else None
        if listed and lacks_list:
            files[_LIST_FILE] = listed.body
        if not self.saved:
            self._refuse_another_system(status, listed)
            for name in (feeds.SYSTEM, feeds.TYPES):
                if not (self._folder / f"{name}.json").exists() and (added := _also(feed, name)):
                    files[f"{name}.json"] = added.body
        write_folder(self._folder, files)
        self.saved += 1
        return status.content

    def _fetch(self) -> tuple[LiveFeed, Document]:
        """A gbfs.json may list other addresses once its ttl is over, or when one of them fails."""
        expires, self._feed_expires = self._feed_expires, -math.inf
        if time.monotonic() >= expires:
            self._feed = LiveFeed(self._address, self._headers)
            expires = time.monotonic() + self._feed.ttl_seconds
        status = self._feed.get(feeds.STATUS)
        _refuse_other_files(status)
        self._feed_expires = expires
        return self._feed, status

    def _new_name(self) -> str:
        stem = f"{_now():%Y-%m-%d/{feeds.STATUS}_%Y-%m-%dT%H-%M-%SZ}"
        names = (f"{stem}{f'_{n}' if n else ''}.json.gz" for n in itertools.count())
        return next(name for name in names if not (self._folder / name).exists())

    def _refuse_another_system(self, status: Document, listed: Document | None) -> None:
        """Two systems may number their stations alike, so their places are compared too."""
        newest_first = sorted(self._folder.glob(_SNAPSHOTS), reverse=True)
        old = next(filter(None, map(_saved_ids, newest_first)), set())
        new = _ids(status.content)
        is_other = 2 * len(old & new) < min(len(old), len(new))
        if listed and (path := self._folder / _LIST_FILE).exists():
            with suppress(InputError):  # a list that is damaged tells nothing
                both = read_station_list(path), station_list(listed.table(), {})
                here, there = (each.stations[["lat", "lon"]].median() for each in both)
                is_other |= (here - there).abs().max() > _SAME_CITY_DEGREES
        if is_other:
            cause = f"{printable(str(self._folder))} holds the log of another system's stations."
            raise InputError(cause, "Choose another --out.")


def _saved_ids(path: Path) -> set[str]:
    """Empty where the file is damaged."""
    try:
        return _ids(json.loads(decode_file(gzip.decompress(path.read_bytes()))[0]))
    except (OSError, EOFError, ValueError, RecursionError, zlib.error):
        return set()


def _ids(status: Any) -> set[str]:
    return {feeds.feed_text(feeds.station_id(entry)) for entry in feeds.feed_stations(status)}


def _also(feed: LiveFeed, name: str) -> Document | None:
    """A file that adds names, places, types or the zone; no snapshot is lost for want of it."""
    if not feed.lists(name):
        return None
    try:
        document = feed.get(name)
        if name == feeds.STATION_LIST:
            station_list(document.table(), {})
    except InputError as error:
        warn(f"The {_ADDED[name]} is not saved. {error}")
        return None
    return document


def _refuse_other_files(status: Document) -> None:
    entries = feeds.feed_stations(status.content)
    if not any(field in entry for entry in entries for field in feeds.VEHICLES):
        # An empty list, or a message in place of one, is what many servers give while they restart.
        raise (InputError if entries else UnavailableError)(
            f"{status.name}: there are no stations with counts of vehicles. Give the address of "
            "a gbfs.json or of a station_status."
        )


def _now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)
