"""Write files whole or not at all, and tables as CSV or GeoJSON."""

import contextlib
import hashlib
import json
import math
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetopt.core.addresses import is_address
from fleetopt.core.errors import InputError
from fleetopt.core.records import records
from fleetopt.core.threads import in_threads
from fleetopt.core.words import printable
from fleetopt.files.sources import StrPath, as_paths

Content: TypeAlias = str | bytes | pd.DataFrame

_ROWS_AT_ONCE = 250_000
_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".zip", ".gz", ".json")


def refuse_overwriting(outputs: Iterable[StrPath], inputs: Iterable[StrPath | None]) -> None:
    given = as_paths(path for path in inputs if path is not None and not is_address(path))
    for output in map(Path, outputs):
        if is_address(output):
            raise InputError("Nothing is written to a web address.", "Choose another --out.")
        for path in given:
            same_file = output.exists() and path.exists() and output.samefile(path)
            if same_file or os.path.realpath(output) == os.path.realpath(path):
                raise _unwritable(output, ": writing here would overwrite an input.")


def write_table(
    path: StrPath,
    table: pd.DataFrame,
    places: pd.DataFrame,
    beside: Mapping[Path, Content | None] | None = None,
) -> None:
    """Write CSV or, to a name that ends in .geojson, GeoJSON.

    `places` has `lat` and `lon`, and either a `station` column or the table's own index.
    The files `beside` it are written together with it, or removed where they are None.
    """
    refuse_table_name(path)
    is_map = Path(path).suffix.lower() == ".geojson"
    content = json.dumps(feature_collection(table, places)) if is_map else table
    target, others = Path(os.path.realpath(path)), (beside or {}).items()
    write_folder(target.parent, {target.name: content, **{p.name: other for p, other in others}})


def refuse_table_name(path: StrPath) -> None:
    """A name must not promise a format that `write_table` does not write."""
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{printable(str(path))}: this table is written as .csv or .geojson.")


def feature_collection(table: pd.DataFrame, places: pd.DataFrame) -> dict[str, Any]:
    """One feature a row; its geometry is null where the row has no coordinates."""
    if "station" in places:
        places = places.set_index("station").reindex(table["station"]).set_axis(table.index)
    points = places.reindex(index=table.index, columns=["lon", "lat"]).to_numpy(dtype=float)
    features = []
    for row, point in zip(records(table), points.tolist(), strict=True):
        geometry = None if any(map(math.isnan, point)) else {"type": "Point", "coordinates": point}
        features.append({"type": "Feature", "geometry": geometry, "properties": row})
    return {"type": "FeatureCollection", "features": features}


def write_file(path: StrPath, content: Content) -> None:
    """Write a text, or a table as CSV."""
    target = Path(os.path.realpath(path))
    write_folder(target.parent, {target.name: content})


def write_folder(
    folder: StrPath, files: Mapping[str, Content | None], manifest: str | None = None
) -> None:
    """Write these files together and remove those given as None. Other files stay.

    A name may lead into a subfolder. `manifest` names a further file, of the others' digests.
    """
    folder = Path(folder)
    for name in [*files, manifest] if manifest else files:
        target, parent = folder / name, (folder / name).parent
        if target.exists() and not target.is_file():
            raise _unwritable(target, " is not a file.")
        if parent != folder and parent.exists() and not parent.is_dir():
            raise _unwritable(parent, " is not a folder.")
    is_new = not folder.exists()
    staging = (folder.parent if is_new else folder) / f".fleetopt-{uuid.uuid4().hex}"
    try:
        staging.mkdir(parents=True)
        written = {name: content for name, content in files.items() if content is not None}
        for name, content in written.items():
            _write(staging / name, content)
        if manifest:
            digests = {name: file_digest(staging / name) for name in sorted(written)}
            written[manifest] = json.dumps(digests, indent=1)
            _write(staging / manifest, written[manifest])
        with _uninterrupted():
            if is_new:
                staging.rename(folder)
            else:
                _move_in(staging, folder, list(written), [n for n in files if n not in written])
    except OSError as error:
        raise _unwritable(folder, f": cannot write here ({error.strerror}).") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def csv_text(frame: pd.DataFrame) -> str:
    return b"".join(_csv_blocks(frame)).decode()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def content_digest(content: Content) -> str:
    """The digest that a file with this content would have."""
    return hashlib.sha256(b"".join(_blocks(content))).hexdigest()


def _unwritable(path: Path, fault: str) -> InputError:
    return InputError(printable(str(path)) + fault, "Choose another --out.")


def _move_in(staging: Path, folder: Path, staged: list[str], removed: list[str]) -> None:
    """Removals come first: on some disks, Demand.csv and demand.csv are one file."""
    for target in (folder / name for name in removed):
        target.unlink(missing_ok=True)
        if target.parent != folder:
            with contextlib.suppress(OSError):  # it holds other files
                target.parent.rmdir()
    for name in staged:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).replace(folder / name)


def _write(path: Path, content: Content) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.writelines(_blocks(content))
        file.flush()
        os.fsync(file.fileno())


def _blocks(content: Content) -> Iterable[bytes]:
    if isinstance(content, pd.DataFrame):
        return _csv_blocks(content)
    return [content.encode() if isinstance(content, str) else content]


def _csv_blocks(frame: pd.DataFrame) -> Iterator[bytes]:
    """pyarrow's own CSV writer quotes every text cell, and pandas' is several times slower."""
    yield (",".join(_cells(pd.Series(frame.columns, dtype="str")).to_pylist()) + "\n").encode()
    for first in range(0, len(frame), _ROWS_AT_ONCE):
        block = frame.iloc[first : first + _ROWS_AT_ONCE]
        cells = in_threads(_cells, [block[column] for column in block.columns])
        lines = pa.chunked_array(pc.binary_join_element_wise(*cells, ",")).combine_chunks()
        text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
        yield text[0].as_buffer().to_pybytes() + b"\n"


def _cells(column: pd.Series) -> pa.Array:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        labels = _cells(pd.Series(column.cat.categories))
        return labels.take(pa.array(codes, mask=codes < 0)).fill_null("")
    if pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_dtype(column):
        return pa.array(column, from_pandas=True).cast(pa.string()).fill_null("")
    text = column.astype("str").fillna("").str.replace(r"^([=+\-@'])", r"'\1", regex=True)
    needs_quotes = text.str.contains(r'[",;\t\r\n]')
    text = text.mask(needs_quotes, '"' + text.str.replace('"', '""') + '"')
    return pa.array(text).cast(pa.string())


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back for the moment in which finished files take their places."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield
        return
    held: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if held:
            signal.raise_signal(signal.SIGINT)
