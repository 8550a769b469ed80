"""Read the small tables that people type, such as shifts, and name whatever is left out."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fleetopt.core.progress import alert
from fleetopt.core.words import quoted, some
from fleetopt.files.reading import Sheet, header_key, read_sheet
from fleetopt.files.sources import StrPath
from fleetopt.instance.comment_rows import REMARK, TOTAL


def typed_table(given: pd.DataFrame | StrPath, name: str, columns: Sequence[str]) -> Sheet:
    """Without rows of totals and remarks. `name` stands for a DataFrame in messages."""
    sheet = (
        Sheet(name, given) if isinstance(given, pd.DataFrame) else read_sheet(Path(given), columns)
    )
    frame = sheet.frame
    texts = frame.astype("str").fillna("")
    unused = [c for c in frame if c not in columns and texts[c].ne("").any() and not _is_index(c)]
    if unused:
        alert(f"{sheet.name}: not used: {some(unused)}. Its columns are {', '.join(columns)}.")
    is_kept = []
    for row, *cells in texts.itertuples():
        filled = [cell for cell in cells if cell]
        is_kept.append(not _is_total_or_remark(filled))
        if not is_kept[-1]:
            alert(
                f"{sheet.name}, row {row}: {quoted(filled[0])} is left out, as a total or remark."
            )
    return replace(sheet, frame=frame.loc[is_kept])


def _is_index(title: object) -> bool:
    return header_key(str(title)).startswith("unnamed")


def _is_total_or_remark(filled: list[str]) -> bool:
    if len(filled) == 1 and REMARK.search(filled[0]):
        return True
    return any(TOTAL.fullmatch(cell) for cell in filled[:1])
