"""Parse numbers and coordinates as people, spreadsheets and map tools write them."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetopt.core.arrays import Floats, Mask

NOT_GIVEN = ["", "\\n", "null", "none", "nan", "na", "n/a", "#n/a", "-"]
# GBFS 1 writes 1 and 0, later versions true and false, and tables of them whatever they like.
YES = ("1", "1.0", "true", "t", "yes", "y", "oui", "ja", "si", "sí", "sì", "sim")
NO = ("", "0", "0.0", "false", "f", "no", "n", "non", "nein", "nee", "nej", "nei", "não")
_PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_COULD_BE_THOUSANDS = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_POINT = r"(?:^|[(\[])\s*(-?\d{1,3}\.\d+)\s*[,; ]\s*(-?\d{1,3}\.\d+)\s*(?:$|[)\]])"
_LONGITUDE_FIRST = r"(?i)point|coordinates|^\["  # well-known text and GeoJSON


def are_yes(texts: pd.Series) -> Mask:
    return texts.str.lower().isin(YES).to_numpy()


def are_neither_yes_nor_no(texts: pd.Series) -> Mask:
    return ~texts.str.lower().isin(YES + NO).to_numpy()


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
        with suppress(pa.ArrowInvalid):
            return plain_numbers(text), np.zeros(len(text), dtype=bool)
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


def degrees(cells: pd.Series | None, rows: int) -> Floats:
    """NaN where unreadable. `73.6 W` is negative, as are accountants' `(73.6)` and `73.6-`."""
    if cells is None:
        return np.full(rows, np.nan)
    try:
        return plain_numbers(cells.where(cells != ""))
    except pa.ArrowInvalid:
        places, distinct = pd.factorize(cells, use_na_sentinel=False)
    text = pd.Series(distinct, dtype="str").fillna("").str.replace(",", ".")
    is_negative = text.str.fullmatch(r"\(.*\)|[SW].*|.*[SW-]").to_numpy(dtype=bool)
    values = parse_numbers(text.str.strip("()[]°NSEW ").str.removesuffix("-"))[0]
    return np.where(is_negative, -np.abs(values), values)[places]


def points(cells: pd.Series) -> tuple[Floats, Floats]:
    """Latitudes and longitudes from cells that hold both: `(45.5, -73.6)`, `POINT (-73.6 45.5)`."""
    places, distinct = pd.factorize(cells)
    text = pd.Series(distinct, dtype="str")
    first, second = text.str.extract(_POINT).to_numpy(dtype=float).T
    is_swapped = text.str.contains(_LONGITUDE_FIRST).to_numpy(dtype=bool)
    lat, lon = np.where(is_swapped, [second, first], [first, second])
    return lat[places], lon[places]
