"""Numbers as people and spreadsheets write them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetopt.core.arrays import Floats, Mask

NOT_GIVEN = ["", "\\n", "null", "none", "nan", "na", "n/a", "#n/a", "-"]
_PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_COULD_BE_THOUSANDS = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"


def decimal_mark(columns: Iterable[pd.Series], delimiter: str) -> str | None:
    """The table's decimal mark, told by cells that can be read one way only; None if unclear."""
    columns = [column for column in columns if pd.api.types.is_string_dtype(column)]
    if delimiter == "," and not any(c.str.contains(",", regex=False).any() for c in columns):
        return "."
    votes = {".": 0, ",": 0}
    for column in columns:
        clear = column[~column.str.fullmatch(_COULD_BE_THOUSANDS)]
        for mark in votes:
            votes[mark] += int(clear.str.fullmatch(rf"[^{mark}]*[{mark}][0-9]+[^.,]*").sum())
    if votes["."] == votes[","]:
        return None
    return max(votes, key=lambda mark: votes[mark])


def parse_numbers(cells: pd.Series, mark: str | None = ".") -> tuple[Floats, Mask]:
    """The values, NaN where not given or unreadable, and which cells were unreadable."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(dtype=float, na_value=np.nan), np.zeros(len(cells), dtype=bool)
    text = cells.astype("str").fillna("")
    if mark == ".":
        try:
            return plain_numbers(text), np.zeros(len(text), dtype=bool)
        except pa.ArrowInvalid:
            pass
    text = text.str.normalize("NFKC")
    given = ~text.str.lower().isin(NOT_GIVEN)
    text = text.str.replace("\u2212", "-").str.replace(r"^[$€£]\s*|\s*[$€£]$", "", regex=True)
    unclear = text.str.fullmatch(_COULD_BE_THOUSANDS) & (mark is None)
    group = "[" + {".": ",", ",": ".", None: ",."}[mark] + " '’]"
    grouped = text.str.fullmatch(
        rf"[+-]?[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+(?:[{mark or '.'}][0-9]+)?"
    )
    text = text.mask(grouped, text.str.replace(group, "", regex=True)).str.replace(",", ".")
    readable = text.str.fullmatch(_PLAIN) & ~unclear
    return plain_numbers(text.where(readable)), (given & ~readable).to_numpy(dtype=bool)


def number_remedy(cell: str) -> str:
    """What to do about a cell that `parse_numbers` could not read."""
    if pd.Series([cell]).str.fullmatch(_COULD_BE_THOUSANDS).iloc[0]:
        whole, part = cell[:-4], cell[-3:]
        return f"could be {whole}{part} or {whole}.{part}0. Write it as one of these."
    return "is not a number. Write it like 12 or 0.5."


def plain_numbers(text: pd.Series) -> Floats:
    """Quick, but raises `pa.ArrowInvalid` at any cell that is neither plain nor missing."""
    return np.asarray(pa.array(text).cast(pa.float64()), dtype=float)
