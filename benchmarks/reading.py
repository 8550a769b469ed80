"""Reading five million trips, against pandas, which only parses them. Linux only.

python benchmarks/reading.py [TRIPS]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from shared import print_header, print_machine, print_row

STATIONS, VEHICLES, DAYS = 2000, 30_000, 30
BATCH = 500_000
READ = """
import re, sys, time
import pandas
from fleetopt import read_trips
wall, cpu = time.perf_counter(), time.process_time()
trips = len({reading})
# Unlike getrusage, this peak does not start out as the parent's.
peak = int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
print(trips, time.perf_counter() - wall, time.process_time() - cpu, peak)
"""
READERS = {
    "pandas": 'pandas.read_csv(sys.argv[1], parse_dates=["started_at", "ended_at"])',
    "fleetopt": "read_trips(sys.argv[1])",
}


def batch(rng: np.random.Generator, first: int, size: int) -> pa.Table:
    """Every column that costs time: trip and vehicle ids, a duration, names and GPS scatter."""
    start = np.datetime64("2024-05-01", "s") + rng.integers(DAYS * 86_400, size=size)
    seconds = rng.integers(120, 2400, size)
    table = {
        "ride_id": pa.array(np.arange(first, first + size) + 10**15),
        "tripduration": seconds,
        "started_at": start,
        "ended_at": start + seconds,
    }
    names = pa.array(
        [f"Street {number // 45} & Avenue {number % 45}" for number in range(STATIONS)]
    )
    for side in ("start", "end"):
        station = rng.integers(STATIONS, size=size)
        lat, lon = rng.normal(0, 2e-4, (2, size)) * (rng.random(size) < 0.3)
        table[f"{side}_station_id"] = station
        table[f"{side}_station_name"] = names.take(station)
        table[f"{side}_lat"] = (40.6 + station // 45 * 0.004 + lat).round(6)
        table[f"{side}_lng"] = (-74.0 + station % 45 * 0.004 + lon).round(6)
    table["bike_id"] = rng.integers(VEHICLES, size=size)
    table["member_casual"] = pd.Series(rng.choice(["member", "casual"], size))
    return pa.table(table)


def write_trips(path: Path, trips: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for first in range(0, trips, BATCH):
            options = pyarrow.csv.WriteOptions(include_header=first == 0)
            pyarrow.csv.write_csv(batch(rng, first, min(BATCH, trips - first)), file, options)


def read(path: Path, reading: str) -> list[float]:
    line = [sys.executable, "-c", READ.format(reading=reading), str(path)]
    output = subprocess.check_output(line, text=True)
    return [float(figure) for figure in output.split()]


def main() -> None:
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trips.csv")
        write_trips(path, int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000)
        measured = {name: read(path, reading) for name, reading in READERS.items()}
    print_header("reader", "trips", "seconds", "CPU seconds", "peak MiB")
    for name, (trips, wall, cpu, peak) in measured.items():
        print_row(name, f"{trips:,.0f}", f"{wall:.1f}", f"{cpu:.1f}", f"{peak:,.0f}")
    pairs = zip(measured["fleetopt"], measured["pandas"], strict=True)
    print_row("ratio", *(f"{ours / theirs:.2f}" for ours, theirs in pairs))


if __name__ == "__main__":
    main()
