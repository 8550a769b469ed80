"""Count the e-bikes of a GBFS status that lists its vehicles by type."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted, some
from fleetopt.files.reading import read_json
from fleetopt.files.sources import sources
from fleetopt.inputs.columns.type_names import ELECTRIC, OTHER, type_named
from fleetopt.inputs.stations import feeds


class FeedTypes:
    """`fetch` gives the feed's vehicle_types.json, or None. It is called only if that is needed."""

    def __init__(self, fetch: Callable[[], Any]) -> None:
        self._fetch = fetch
        self.met: dict[str, str | None] = {}  # how each type that had vehicles was understood

    def ebikes(self, entry: dict[str, Any]) -> int | None:
        """At one station. The counts hold only if, in the end, no type is `unplaced`."""
        if feeds.EBIKES in entry or (counts := feeds.counts_by_type(entry)) is None:
            return entry.get(feeds.EBIKES)
        for name, count in counts:
            if count and name not in self.met:
                self.met[name] = self._stated.get(name) or type_named(name)
        return sum(count for name, count in counts if self.met.get(name) == ELECTRIC)

    @property
    def unplaced(self) -> list[str]:
        return [name for name, kind in self.met.items() if kind is None]

    def note(self) -> str:
        if self.unplaced:
            return (
                f"E-bikes are not counted, as nothing tells whether {some(self.unplaced)} is "
                "electric. Save the feed's vehicle_types.json beside its status."
            )
        told = ", ".join(f"{quoted(name)} is {kind}" for name, kind in sorted(self.met.items()))
        return f"The feed's types of vehicle: {told}."

    @cached_property
    def _stated(self) -> dict[str, str | None]:
        entries = feeds.feed_stations(self._fetch(), feeds.TYPES)
        return {feeds.feed_text(entry.get("vehicle_type_id")): _kind(entry) for entry in entries}


def _kind(entry: dict[str, Any]) -> str | None:
    if "bicycle" not in feeds.feed_text(entry.get("form_factor") or "bicycle").lower():
        return OTHER
    return type_named(feeds.feed_text(entry.get("propulsion_type")))


def saved_json(paths: Sequence[Path], name: str) -> Any:
    """The first sound file whose name begins so, at or inside these paths; else None."""
    for path in paths:
        with suppress(InputError):
            for source in sources(path, on_damage=lambda _: None):
                if Path(source.name).name.startswith(name):
                    return read_json(source.path)
    return None


def saved_types(paths: Sequence[Path]) -> FeedTypes:
    """By a vehicle_types.json beside these files, or in these folders and archives."""
    beside = dict.fromkeys((p if p.is_dir() else p.parent) / f"{feeds.TYPES}.json" for p in paths)
    return FeedTypes(lambda: saved_json([*beside, *paths], feeds.TYPES))
