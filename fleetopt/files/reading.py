"""Read the tables in any file, folder or archive."""

import json
import re
import tempfile
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import did_you_mean, printable, quoted
from fleetopt.files.delimited import DelimitedTable
from fleetopt.files.encoding import (
    check_encoding,
    decode_file,
    legacy_bytes,
    legacy_note,
    read_text,
    recoded,
)
from fleetopt.files.excel_parquet import ParquetTable, workbook_tables
from fleetopt.files.json_records import invalid_json, json_table, records_table
from fleetopt.files.sources import Source, refuse_address, sources
from fleetopt.files.table import HeaderScore, RawTable
from fleetopt.files.xml_records import looks_like_xml, xml_content


@dataclass(frozen=True)
class Sheet:
    """A named table that awaits checking. Its index holds the row numbers for messages."""

    name: str
    frame: pd.DataFrame
    delimiter: str = ","
    problems: tuple[str, ...] = ()


def raw_tables(path: Path, score: HeaderScore, encoding: str | None = None) -> Iterator[RawTable]:
    """Every table at or inside `path`. Read each before asking for the next.

    `encoding` is that of the text files which are not Unicode.
    """
    for source in sources(path):
        yield from tables_of(source, score, encoding)


def tables_of(
    source: Source, score: HeaderScore, encoding: str | None = None
) -> Iterator[RawTable]:
    if encoding is not None:
        check_encoding(encoding)
    if source.kind == "workbook":
        yield from workbook_tables(source, score)
    elif source.kind == "parquet":
        # Windows cannot remove an unpacked file while it is open.
        with pa.OSFile(str(source.path)) as file:
            yield ParquetTable(source, file)
    elif encoding is not None and legacy_bytes(source.path):  # Unicode files stay as they are
        with tempfile.TemporaryDirectory(prefix="fleetopt-") as folder:
            copy = Path(folder, "recoded")
            with copy.open("w", encoding="utf-8", errors="replace", newline="") as file:
                file.writelines(recoded(source.path, source.name, encoding))
            yield from tables_of(replace(source, path=copy), score)
    elif is_json(source.path):
        yield json_table(source, score)
    elif looks_like_xml(_start_of(source.path)):
        yield from _xml_tables(source, score)
    else:
        yield DelimitedTable(source, score)


def _xml_tables(source: Source, score: HeaderScore) -> Iterator[RawTable]:
    try:
        content = xml_content(source.path.read_bytes(), source.name)
    except InputError as error:
        if not source.is_member:
            raise
        warn(f"{error.problems[0]} It was skipped.")  # in an archive it is mostly a description
        return
    yield records_table(content, source, score)


def header_key(header: str) -> str:
    """`Start Min` and `start-min` are both `start_min`."""
    return re.sub(r"[\s\-_]+", "_", unicodedata.normalize("NFKC", header).strip().casefold())


def read_sheet(path: Path, known: Collection[str], name: str | None = None) -> Sheet:
    """The one table in a file whose columns have fixed names. Other columns keep theirs."""
    name = name or printable(str(path))
    refuse_address(path)
    if path.is_dir():
        raise InputError(f"{name}: this is a folder. Give a file.")
    for table in raw_tables(path, lambda row: sum(header_key(cell) in known for cell in row)):
        names = [header_key(c) if header_key(c) in known else c for c in table.header]
        if table.is_member and not set(names) & set(known):
            continue
        if not names:
            break
        frame = table.read()
        problems = [
            f"{name}, row {row}: {len(cells)} cells under a header of {len(names)}: "
            f"{quoted(table.delimiter.join(cells))}. Put quotes around a cell that holds "
            f"{quoted(table.delimiter)}."
            for row, cells in table.ragged[:10]
        ]
        problems += [
            f"{name}: the column {quoted(column)} stands twice. Remove one."
            for column in known
            if names.count(column) > 1
        ]
        for column in names:
            if column not in known and (hint := did_you_mean(column, set(known) - set(names), 0.8)):
                warn(f"{name}: the column {quoted(column)} is not used.{hint}")
        if table.legacy_bytes:
            warn(legacy_note(name))
        frame.columns = names
        frame = frame.loc[:, ~frame.columns.duplicated() & (frame.columns != "")]
        return Sheet(name, frame, table.delimiter, tuple(problems))
    raise InputError(f"{name}: the file holds no table. Its first row should name the columns.")


def is_json(path: Path) -> bool:
    return path.is_file() and re.match(r"\s*(\{|\[\s*[{\]])", _start_of(path)) is not None


def _start_of(path: Path) -> str:
    with path.open("rb") as file:
        return decode_file(file.read(1000))[0]


def read_json(path: Path) -> Any:
    name = printable(str(path))
    text = read_text(path, name)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise invalid_json(name, error) from None
