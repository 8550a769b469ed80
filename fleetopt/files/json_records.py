"""JSON records as a table: a list of objects, or one object after another (JSON lines)."""

import json
import re
from collections.abc import Iterator
from typing import Any

from fleetopt.core.errors import InputError
from fleetopt.files.encoding import guessed_text, legacy_bytes
from fleetopt.files.geojson import feature_records
from fleetopt.files.sources import Source
from fleetopt.files.table import RawTable
from fleetopt.files.typed import SheetTable

_NEXT_VALUE = re.compile(r"[^\s,\x1e]")
_LONGEST_INNER_LIST = 30  # a name in every language fits; a ride's track is no fact of its row


def json_table(source: Source) -> RawTable:
    text, is_legacy = guessed_text(source.path.read_bytes())
    try:
        values = list(_values(text))
        rows = [flattened(row) for row in _records(values[0] if len(values) == 1 else values)]
    except (ValueError, RecursionError) as error:
        raise invalid_json(source.name, error) from None
    keys = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[row.get(key) for key in keys] for row in rows]
    table = SheetTable(source.name, [keys, *cells], 0, source.is_member)
    table.legacy_bytes = legacy_bytes(source.path) if is_legacy else b""
    return table


def flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values as columns like `start.id` and `name.0.text`. `{"$date": x}` is just x."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        while isinstance(value, dict) and len(value) == 1 and next(iter(value)).startswith("$"):
            [value] = value.values()
        if isinstance(value, list):
            is_short = len(value) <= _LONGEST_INNER_LIST and not any(map(_is_nested, value))
            value = {str(place): item for place, item in enumerate(value)} if is_short else {}
        if isinstance(value, dict):
            flat |= flattened(value, f"{prefix}{key}.")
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


def _records(content: Any) -> list[dict[str, Any]]:
    """The longest collection of objects, at any depth: `data.stations`, say."""
    found = feature_records(content) or max(_collections(content), key=len, default=[])
    return [content] if not found and _is_record(content) else found


def _collections(value: Any) -> Iterator[list[dict[str, Any]]]:
    if isinstance(value, list):
        objects = [item for item in value if isinstance(item, dict)]
        yield objects
        if len(objects) == 1 and not _is_record(objects[0]):
            yield from _collections(objects[0])
    elif isinstance(value, dict):
        if len(value) > 1 and all(_is_record(item) for item in value.values()):
            yield [{"key": key} | item for key, item in value.items()]
        for inner in value.values():
            yield from _collections(inner)


def _is_record(value: Any) -> bool:
    return isinstance(value, dict) and not all(isinstance(v, dict | list) for v in value.values())


def _is_nested(item: Any) -> bool:
    inner = item.values() if isinstance(item, dict) else [item]
    return any(isinstance(value, dict | list) for value in inner)
