"""Stations' ids and names, and when two spellings are alike."""

import difflib
import re
import unicodedata
from typing import NamedTuple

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
    if not re.fullmatch(r"\d+([.,]\d+)?", station):
        return station.casefold()
    whole, _, part = station.replace(",", ".").partition(".")
    return f"{whole.lstrip('0') or 0}.{part.rstrip('0')}".rstrip(".")


def are_variants(one: str, other: str) -> bool:
    """Whether one name is the other, abbreviated, mistyped, reordered or with words added."""
    if one == other or name_key(one) == name_key(other):
        return True
    shorter, longer = sorted((_words(one), _words(other)), key=len)
    return all(any(_is_same_word(word, twin) for twin in longer) for word in shorter)


def _words(name: str) -> list[str]:
    keys = (name_key(word) for word in re.split(r"[\s/,@-]+", name))
    return [key for key in keys if key not in ("", "and", "at")]


def _is_same_word(one: str, other: str) -> bool:
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    short, long = sorted((one, other), key=len)
    is_abbreviation = re.match(".*?".join(map(re.escape, short[:8])), long) and len(short) <= 4
    return bool(is_abbreviation) or difflib.SequenceMatcher(None, short, long).ratio() >= _TYPO
