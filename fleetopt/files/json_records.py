"""Read the records of JSON, JSON lines, GeoJSON or XML as a table, wherever they are nested."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fleetopt.core.errors import InputError
from fleetopt.files.encoding import decode_file, legacy_bytes
from fleetopt.files.excel_parquet import RowListTable
from fleetopt.files.sources import Source
from fleetopt.files.table import HeaderScore, RawTable

_NEXT_VALUE = re.compile(r"[^\s,\x1e]")
_LONGEST_INNER_LIST = 30  # keeps a name in every language, and leaves out a ride's track
_A_TIME = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|1\d{9}")
_RECORDS_SAMPLED = 20

Record = dict[str, Any]


@dataclass
class _Collection:
    """Records of one kind, wherever they stand: one list for each day or district, say."""

    depth: int
    keys: set[str]
    records: list[tuple[Record, Record]]  # each with the times of the groups that it is in

    def is_like(self, other: "_Collection") -> bool:
        shared, either = len(self.keys & other.keys), len(self.keys | other.keys)
        return self.depth == other.depth and 2 * shared > either

    def header(self) -> list[str]:
        return list({key for own, _ in self.records[:_RECORDS_SAMPLED] for key in _flattened(own)})


def json_table(source: Source, score: HeaderScore) -> RawTable:
    text, is_legacy = decode_file(source.path.read_bytes())
    try:
        values = list(_values(text))
        table = records_table(values[0] if len(values) == 1 else values, source, score)
    except (ValueError, RecursionError) as error:
        raise invalid_json(source.name, error) from None
    table.legacy_bytes = legacy_bytes(source.path) if is_legacy else b""
    return table


def records_table(content: Any, source: Source, score: HeaderScore) -> RawTable:
    features = _features(content)
    rows = list(map(_flattened, features if any(features) else _records(content, score)))
    keys = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[row.get(key) for key in keys] for row in rows]
    table = RowListTable(source.name, [keys, *cells], 0, source.is_member, top_row=0)
    table.is_document = True
    if isinstance(content, dict):
        table.facts = {k: v for k, v in content.items() if not isinstance(v, dict | list)}
    return table


def total_of_kinds(value: Any) -> int | None:
    """The sum of a list like GBFS's counts by type of vehicle. None for anything else."""
    if not isinstance(value, list) or not value:
        return None
    is_by_kind = (
        isinstance(v, dict) and len(v) == 2 and type(v.get("count")) is int for v in value
    )
    return sum(item["count"] for item in value) if all(is_by_kind) else None


def _named_values(value: Any) -> Record | None:
    """The fields of a list like [{"key": "bikes", "value": 3}, ...]. None for anything else."""
    if not isinstance(value, list) or not value:
        return None
    fields = {}
    for item in value:
        pair = {key.lower(): v for key, v in item.items()} if isinstance(item, dict) else {}
        name = pair.get("key", pair.get("name"))
        if not isinstance(name, str) or not ("value" in pair or "key" in pair):
            return None
        fields[name] = pair.get("value")
    has_values = any(field is not None for field in fields.values())
    return fields if has_values and len(fields) == len(value) else None


def _flattened(record: Record, prefix: str = "") -> Record:
    """Nested values as columns like `start.id` and `name.0.text`. `{"$date": x}` is just x."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        while isinstance(value, dict) and len(value) == 1 and next(iter(value)).startswith("$"):
            [value] = value.values()
        if (fields := _named_values(value)) is not None:
            flat = _flattened(fields, prefix) | flat
            continue
        if (total := total_of_kinds(value)) is not None:
            value = total
        elif isinstance(value, list):
            is_short = len(value) <= _LONGEST_INNER_LIST and not any(map(_is_nested, value))
            value = {str(place): item for place, item in enumerate(value)} if is_short else {}
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def invalid_json(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: this is not valid JSON ({error}). Download or save it again.")


def _values(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(), 0
    while found := _NEXT_VALUE.search(text, at):
        value, at = decoder.raw_decode(text, found.start())
        yield value


def _records(content: Any, score: HeaderScore) -> list[Record]:
    """The most numerous kind of record, at any depth, among those that have the keys wanted.

    This picks trips rather than the days that group them, or the points of their tracks.
    """
    kinds: list[_Collection] = []
    for found in _collections(content, 0, {}):
        if (kind := next(filter(found.is_like, kinds), None)) is None:
            kinds.append(found)
        else:
            kind.records += found.records
    if not kinds:
        return [content] if _is_record(content) else []
    scores = [score(kind.header()) for kind in kinds]
    wanted = [kind for kind, own in zip(kinds, scores, strict=True) if 2 * own > max(scores)]
    chosen = max(wanted or kinds, key=lambda kind: len(kind.records))
    return [times | own for own, times in chosen.records]


def _collections(value: Any, depth: int, times: Record) -> Iterator[_Collection]:
    """Every list of objects, and every object of records. `times` are those of outer groups."""
    objects: list[Record] = []
    inner: list[tuple[Any, Record]]
    if isinstance(value, list):
        objects = [item for item in value if isinstance(item, dict)]
        inner = [(item, times) for item in objects]
    elif isinstance(value, dict):
        if len(value) > 1 and all(_is_record(item) for item in value.values()):
            objects = [{"key": key} | item for key, item in value.items()]
        nested = [(key, item) for key, item in value.items() if isinstance(item, dict | list)]
        if nested and depth > 0:  # a whole file's time is when it was saved
            times = times | {key: item for key, item in value.items() if _is_time(item)}
        inner = [(item, times | {"time": key} if _is_time(key) else times) for key, item in nested]
    else:
        return
    if objects:
        keys = {key for record in objects[:_RECORDS_SAMPLED] for key in record}
        yield _Collection(depth, keys, [(record, times) for record in objects])
    for item, its_times in inner:
        yield from _collections(item, depth + 1, its_times)


def _is_time(value: Any) -> bool:
    return isinstance(value, str | int) and _A_TIME.match(str(value)) is not None


def _is_record(value: Any) -> bool:
    return isinstance(value, dict) and not all(isinstance(v, dict | list) for v in value.values())


def _is_nested(item: Any) -> bool:
    inner = item.values() if isinstance(item, dict) else [item]
    return any(isinstance(value, dict | list) for value in inner)


def _features(content: Any) -> list[Record]:
    features = content.get("features") if isinstance(content, dict) else None
    listed = features if isinstance(features, list) else []
    return [_feature_record(feature) for feature in listed if isinstance(feature, dict)]


def _feature_record(feature: Record) -> Record:
    """A GeoJSON feature's properties, with a point's `lat` and `lon`."""
    properties = feature.get("properties")
    record = dict(properties) if isinstance(properties, dict) else {}
    if "id" in feature:
        record.setdefault("id", feature["id"])
    match feature.get("geometry"):
        case {"type": "Point", "coordinates": [lon, lat, *_]}:
            # Under another reference system the coordinates are metres, which tell us nothing.
            if all(isinstance(axis, int | float) and abs(axis) <= 180 for axis in (lon, lat)):
                record |= {"lat": lat, "lon": lon}
    return record
