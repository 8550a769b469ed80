"""JSON records as a table: a list of objects, or one object after another (JSON lines)."""

import json
import re
from collections.abc import Iterator
from typing import Any

from fleetopt.core.errors import InputError
from fleetopt.files.encoding import read_text
from fleetopt.files.sources import Source
from fleetopt.files.table import RawTable
from fleetopt.files.typed import SheetTable

_NEXT_VALUE = re.compile(r"[^\s,\x1e]")


def json_table(source: Source) -> RawTable:
    values = list(_values(read_text(source.path, source.name), source.name))
    rows = [flattened(row) for row in _records(values[0] if len(values) == 1 else values)]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[row.get(key) for key in keys] for row in rows]
    return SheetTable(source.name, [keys, *cells], 0, source.is_member)


def flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """`{"start": {"id": 7}}` is the column `start.id`. A wrapper like `{"$date": ...}` is shed."""
    flat = {}
    for key, value in record.items():
        while isinstance(value, dict) and len(value) == 1 and next(iter(value)).startswith("$"):
            [value] = value.values()
        if isinstance(value, dict):
            flat |= flattened(value, f"{prefix}{key}.")
        elif not _is_list_of_objects(value):
            flat[prefix + key] = value
    return flat


def invalid_json(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: this is not valid JSON ({error}). Download or save it again.")


def _values(text: str, name: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(), 0
    while found := _NEXT_VALUE.search(text, at):
        try:
            value, at = decoder.raw_decode(text, found.start())
        except (ValueError, RecursionError) as error:
            raise invalid_json(name, error) from None
        yield value


def _records(content: Any) -> list[dict[str, Any]]:
    """The objects of a list, which may lie inside a wrapper such as `{"data": [...]}`."""
    if isinstance(content, list):
        return [row for row in content if isinstance(row, dict)]
    return max(_inner_lists(content), key=len, default=[content])


def _inner_lists(value: Any) -> Iterator[list[dict[str, Any]]]:
    if _is_list_of_objects(value):
        yield _records(value)
    elif isinstance(value, dict):
        for inner in value.values():
            yield from _inner_lists(inner)


def _is_list_of_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)
