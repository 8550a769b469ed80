"""Reduce stations' ids and names to keys, and tell whether two names are alike."""

import difflib
import re
import unicodedata
from typing import NamedTuple

import pandas as pd

_NUMBER = re.compile(r"\d+([.,]\d+)?")
_TYPO = 0.8  # as alike as one wrong letter in five
_REMARK = re.compile(r"\(([^()]*)\)")
_FOR_A_WHILE = re.compile(
    r"(?i)\b(te?mp|tempor[aä]\w+|provi[sz]\w+|provvisori\w|relocated|interim|tijdelijke?"
    r"|midlertidig|tillfällig|tymczasow\w|dočasn\w|ersatz\w*)\b"
)
# Words that one spelling of a name may have, and another lack.
_OPTIONAL = {"station", "stn", "the", "st", "street", "rd", "road", "ave", "av", "avenue"}
_CODE = r"[A-Za-z]{0,4}[-_]?\d[\d.]*[A-Za-z]?"
_CODE_AND_NAME = (
    rf"^[#(\[]?(?P<code>{_CODE})[)\]]?[\s\-–_:|/]+(?P<name>.+)$",
    rf"^(?P<name>.+?)\s*[-–:|(\[#]+\s*(?P<code>{_CODE})[)\]]?$",
)
_SHARE_WITH_CODE = 0.8  # a few depots and test stations go without a code


class Spelling(NamedTuple):
    """A station as one row writes it. Either part may be empty."""

    id: str
    name: str


def name_key(name: str) -> str:
    """A name without its case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", name.replace("&", " and ")).casefold()
    return "".join(letter for letter in letters if letter.isalnum())


def partial_name_keys(name: str) -> set[str]:
    """The keys of "New" and "Old" in a name such as "New (formerly Old)"."""
    remarks = [remark.split(maxsplit=1) for remark in _REMARK.findall(name)]
    forms = [words[1] for words in remarks if len(words) == 2]
    return set(map(name_key, [*forms, _REMARK.sub("", name)])) - {"", name_key(name)}


def lasting_name_key(name: str) -> str:
    """The key of "Mill Lane" in "Mill Lane (east side)" or "Mill Lane - temporary"."""
    return name_key(_without_remarks(name))


def _without_remarks(name: str) -> str:
    return _FOR_A_WHILE.sub("", _REMARK.sub("", name))


def number_key(station: str) -> str:
    """An id as a spreadsheet would leave it: 007, 7 and 7.0 are all 7."""
    if not _NUMBER.fullmatch(station):
        return station.casefold()
    whole, _, part = station.replace(",", ".").partition(".")
    return f"{whole.lstrip('0') or 0}.{part.rstrip('0')}".rstrip(".")


def split_codes(labels: pd.Series) -> pd.DataFrame:
    """`code` and `name` of labels such as "0001 Alder Square" or "Alder Square (1)".

    The whole column must be written so, or "1 Ave & 62 St" would lose its number.
    """
    distinct = labels[labels != ""].nunique()
    for pattern in _CODE_AND_NAME:
        parts = labels.str.extract(pattern)
        if distinct and parts.nunique().min() >= _SHARE_WITH_CODE * distinct:
            return parts.fillna({"code": "", "name": labels})
    return pd.DataFrame({"code": "", "name": labels}, dtype="str")


def are_variants(one: str, other: str) -> bool:
    """Whether one name is the other, abbreviated, mistyped, reordered or with words added.

    No name at all is a variant of any.
    """
    if one == other or name_key(one) == name_key(other):
        return True
    mine, theirs = _words(one), _words(other)
    fewer, more = sorted((mine - theirs, theirs - mine), key=len)
    return all(any(_is_same_word(word, twin) for twin in more) for word in fewer)


def are_spellings(one: str, other: str) -> bool:
    """Whether they are variants, and neither adds a word that could make it another place."""
    if not (one and other) or lasting_name_key(one) == lasting_name_key(other):
        return are_variants(one, other)
    mine, theirs = (_words(_without_remarks(name)) for name in (one, other))
    return are_variants(one, other) and all(
        word in _OPTIONAL or word.isdigit() or any(_is_same_word(word, twin) for twin in others)
        for own, others in ((mine, theirs), (theirs, mine))
        for word in own - others
    )


def _words(name: str) -> set[str]:
    keys = (name_key(word) for word in re.split(r"[\s/,@-]+", name))
    return set(keys) - {"", "and", "at"}


def _is_same_word(one: str, other: str) -> bool:
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    short, long = sorted((one, other), key=len)
    is_abbreviation = len(short) <= 4 and re.match(".*?".join(short), long)  # St, Rd, Blvd
    return bool(is_abbreviation) or difflib.SequenceMatcher(None, short, long).ratio() >= _TYPO
