"""Time and memory of `fleetopt availability` on the stock log of a large city.

The log has 2,500 stations every 5 minutes. Name the lengths in days to read, as in
`python benchmarks/stock_logs.py 3 30`: the last is a month, with 21.6 million rows.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from shared import command, print_header, print_machine, print_row

STATIONS, DOCKS, STEP = 2500, 20, 300
POLLS_A_DAY = 86_400 // STEP
START = 1_714_514_400  # the first of May 2024 in Oslo
IDS = [f"st-{number:05}" for number in range(STATIONS)]


def one_day() -> np.ndarray:
    """Vehicles by poll and station: each station fills and drains at its own hour."""
    rng = np.random.default_rng(0)
    phase = np.linspace(0, 2 * np.pi, POLLS_A_DAY)[:, None] + rng.uniform(0, 7, STATIONS)
    wave = DOCKS / 2 + 0.55 * DOCKS * np.sin(phase) + rng.normal(0, 1, phase.shape)
    return wave.round().clip(0, DOCKS).astype(int)


def polls(days: int) -> Iterator[tuple[int, int]]:
    """Each poll's time, and its number within its day."""
    return ((START + STEP * poll, poll % POLLS_A_DAY) for poll in range(days * POLLS_A_DAY))


def write_table(path: Path, stock: np.ndarray, days: int) -> None:
    ids = pa.array(IDS)
    tables = (
        pa.table(
            {
                "last_updated": np.full(STATIONS, time),
                "station_id": ids,
                "num_bikes_available": stock[poll],
                "num_docks_available": DOCKS - stock[poll],
                "is_renting": np.ones(STATIONS, dtype=int),
                "last_reported": time - np.arange(STATIONS) % STEP,
            }
        )
        for time, poll in polls(days)
    )
    first = next(tables)
    with pyarrow.csv.CSVWriter(path, first.schema) as writer:
        writer.write(first)
        for table in tables:
            writer.write(table)


def write_snapshots(path: Path, stock: np.ndarray, days: int) -> None:
    entry = (
        '{{"station_id":"{}","num_bikes_available":{},"num_docks_available":{},'
        '"is_installed":1,"is_renting":1,"is_returning":1,"last_reported":NOW}}'
    )
    bodies = [
        ",".join(map(entry.format, IDS, row.tolist(), (DOCKS - row).tolist())) for row in stock
    ]
    path.mkdir()
    for time, poll in polls(days):
        text = '{"last_updated":NOW,"data":{"stations":[' + bodies[poll] + "]}}"
        (path / f"{time}.json").write_text(text.replace("NOW", str(time)))


def main() -> None:
    lengths = [int(days) for days in sys.argv[1:]] or [3, 30]
    stock = one_day()
    print_machine()
    print_header("log", "days", "rows", "seconds", "µs a row", "peak MiB")
    for form, write in (("table", write_table), ("snapshots", write_snapshots)):
        for days in lengths:
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder, "log"), stock, days)
                output, seconds, peak = command("availability", Path(folder, "log"), "--json")
            found, rows = json.loads(output), days * stock.size
            assert found["log"]["rows_used"] == rows
            assert np.isclose(found["empty_share"], np.mean(stock == 0))
            each = f"{1e6 * seconds / rows:.2f}"
            print_row(form, days, f"{rows:,}", f"{seconds:.1f}", each, f"{peak:,.0f}")


if __name__ == "__main__":
    main()
