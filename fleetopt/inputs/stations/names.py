"""The forms that one station's name takes in different files."""

import re

import pandas as pd

from fleetopt.inputs.matching.names import name_key

_CODE = r"[A-Za-z]{0,4}[-_]?\d[\d.]*[A-Za-z]?"
_CODE_AND_NAME = (
    rf"^[#(\[]?(?P<code>{_CODE})[)\]]?[\s\-–_:|/]+(?P<name>.+)$",
    rf"^(?P<name>.+?)\s*[-–:|(\[#]+\s*(?P<code>{_CODE})[)\]]?$",
)
_REMARK = re.compile(r"\(([^()]*)\)")
_MOSTLY = 0.8  # a few depots and test stations go without a code


def split_codes(labels: pd.Series) -> pd.DataFrame:
    """`code` and `name` of labels such as "0001 Alder Square" or "Alder Square (1)".

    The whole column must be written so, or "1 Ave & 62 St" would lose its number.
    """
    distinct = labels[labels != ""].nunique()
    for pattern in _CODE_AND_NAME:
        parts = labels.str.extract(pattern)
        if distinct and parts.nunique().min() >= _MOSTLY * distinct:
            return parts.fillna({"code": "", "name": labels})
    return pd.DataFrame({"code": "", "name": labels}, dtype="str")


def full_names(columns: list[pd.Series]) -> list[set[str]]:
    """For each row, the keys of its names in all these columns, with and without a code."""
    columns = columns + [split_codes(column)["name"] for column in columns]
    return [set(map(name_key, names)) - {""} for names in zip(*columns, strict=True)]


def partial_names(name: str) -> set[str]:
    """The keys of "New" and "Old" in a name such as "New (formerly Old)"."""
    remarks = [remark.split(maxsplit=1) for remark in _REMARK.findall(name)]
    forms = [words[1] for words in remarks if len(words) == 2]
    return set(map(name_key, [*forms, _REMARK.sub("", name)])) - {"", name_key(name)}
