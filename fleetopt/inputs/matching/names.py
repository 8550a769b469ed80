"""Stations' ids and names, and when two spellings are alike."""

import difflib
import re
import unicodedata
from typing import NamedTuple

_NUMBER = re.compile(r"\d+([.,]\d+)?")
_TYPO = 0.8  # as alike as one wrong letter in five


class Spelling(NamedTuple):
    """A station as one row writes it. Either part may be empty."""

    id: str
    name: str


def name_key(name: str) -> str:
    """A name without its case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", name.replace("&", " and ")).casefold()
    return "".join(letter for letter in letters if letter.isalnum())


def number_key(station: str) -> str:
    """An id as a spreadsheet would leave it: 007, 7 and 7.0 are all 7."""
    if not _NUMBER.fullmatch(station):
        return station.casefold()
    whole, _, part = station.replace(",", ".").partition(".")
    return f"{whole.lstrip('0') or 0}.{part.rstrip('0')}".rstrip(".")


def are_variants(one: str, other: str) -> bool:
    """Whether one name is the other, abbreviated, mistyped, reordered or with words added.

    No name at all is a variant of any.
    """
    if one == other or name_key(one) == name_key(other):
        return True
    mine, theirs = _words(one), _words(other)
    fewer, more = sorted((mine - theirs, theirs - mine), key=len)
    return all(any(_is_same_word(word, twin) for twin in more) for word in fewer)


def _words(name: str) -> set[str]:
    keys = (name_key(word) for word in re.split(r"[\s/,@-]+", name))
    return set(keys) - {"", "and", "at"}


def _is_same_word(one: str, other: str) -> bool:
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    short, long = sorted((one, other), key=len)
    is_abbreviation = len(short) <= 4 and re.match(".*?".join(short), long)  # St, Rd, Blvd
    return bool(is_abbreviation) or difflib.SequenceMatcher(None, short, long).ratio() >= _TYPO
