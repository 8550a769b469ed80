"""Put the results of an evaluation into sentences."""

import pandas as pd

from fleetopt.core.words import clock, text_table

_FAILURES_SHOWN = 31


def failure_table(failures: pd.DataFrame) -> str:
    shown = failures.head(_FAILURES_SHOWN).itertuples()
    rows = [(f.day, clock(f.minute), f.kind, f"{f.station} {f.name}") for f in shown]
    more = f"\n... and {len(failures) - len(rows):,} more" if len(failures) > len(rows) else ""
    return text_table(["day", "time", "first failure", "station"], rows, 4) + more
