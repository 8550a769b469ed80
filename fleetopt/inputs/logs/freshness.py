"""Tell from a recorded feed's own times when to ask again, and whether it has frozen."""

import datetime as dt
from typing import Any

from fleetopt.core.words import counted
from fleetopt.inputs.stations import feeds

_LONGEST_TTL_SECONDS = 3600  # one reading cannot speak for more
_STALE = dt.timedelta(minutes=15)  # three times what GBFS allows
_REPEATS = 2  # of a reply, once its ttl is over; a cache may well give one
_QUIET_NIGHT = dt.timedelta(hours=6)  # for which nothing may change in a whole system


def seconds_until_update(document: Any, now: dt.datetime) -> float:
    ttl = min(feeds.ttl_seconds(document), _LONGEST_TTL_SECONDS)
    if (updated := feeds.last_updated(document)) is None:
        return ttl
    age = (now - updated).total_seconds() - 1  # feeds cut their times down to whole seconds
    return min(max(ttl - age, 0), ttl)


class FreezeWatch:
    """Sees each status in turn, and speaks once for each spell in which the feed stands still."""

    def __init__(self) -> None:
        self._document: Any = None
        self._repeats, self._most_repeats, self._is_frozen = 0, _REPEATS, False
        self._changed: dt.datetime | None = None

    def warning(self, document: Any, now: dt.datetime) -> str | None:
        symptom = self._symptom(document, now)
        was_frozen, self._is_frozen = self._is_frozen, symptom is not None
        if symptom is None or was_frozen:
            return None
        return f"The feed seems frozen: {symptom}. Snapshots are still saved, but tell nothing new."

    def _symptom(self, document: Any, now: dt.datetime) -> str | None:
        before, self._document = self._document, document
        if self._changed is None or feeds.feed_stations(document) != feeds.feed_stations(before):
            self._changed = now
        if now - self._changed > _QUIET_NIGHT:
            return f"no station has changed or reported since {self._changed:%Y-%m-%d %H:%M} UTC"
        if (updated := feeds.last_updated(document)) is None:
            return None
        overdue = now - updated - dt.timedelta(seconds=feeds.ttl_seconds(document))
        is_repeat = document == before and overdue > dt.timedelta(seconds=1)
        if not is_repeat:  # a feed that came back after so many is merely slow
            self._most_repeats = max(self._most_repeats, self._repeats + 1)
        self._repeats = self._repeats + 1 if is_repeat else 0
        since = f"it was last updated at {updated.astimezone(dt.UTC):%Y-%m-%d %H:%M:%S} UTC"
        if self._repeats >= self._most_repeats:
            return f"{since}, and gave the same reply {counted(self._repeats + 1, 'time')}"
        return since if overdue > _STALE else None
