"""What a column's header says: which end of the trip, and which fact about it."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

SIDES = ("start", "end")
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae"})
_UNSPACED = "\u2e80"  # from here on come the scripts of East Asia, whose words run together
_SURE_LETTERS = 4  # shorter words turn up by chance: "end" in "gender", "lat" in "plate"


@dataclass(frozen=True)
class Header:
    words: tuple[str, ...]
    meanings: frozenset[str]

    @property
    def side(self) -> str | None:
        """`start` or `end`, by the first strong word, else by a weak one."""
        is_trip_id = self.says("id") and not self.says("station")
        return self.strong_side or (None if is_trip_id else self._first_side("weak_"))

    @property
    def strong_side(self) -> str | None:
        return self._first_side("")

    @property
    def unknown(self) -> tuple[str, ...]:
        """The words that the vocabulary lacks."""
        return tuple(word for word in self.words if word not in _meanings())

    def says(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)

    def says_besides(self, meaning: str, excepted: str) -> bool:
        """Whether a word has the one meaning, and not the other as well."""
        return any(meaning in _meanings().get(word, ()) for word in self.without(excepted))

    def without(self, *meanings: str) -> tuple[str, ...]:
        """The words that have none of these meanings."""
        return tuple(w for w in self.words if _meanings().get(w, set()).isdisjoint(meanings))

    def _first_side(self, prefix: str) -> str | None:
        meant = (_meanings().get(word, ()) for word in self.words)
        return next((side for each in meant for side in SIDES if prefix + side in each), None)


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    words = [part for word in split_words(text[:200]) for part in _unglued(word)]
    return Header(tuple(words), frozenset(m for w in words for m in _meanings().get(w, ())))


def split_words(text: str) -> list[str]:
    """The words of any script, without case and accents. `StartTime` is two."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = unicodedata.normalize("NFC", "".join(letters))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    spaced = spaced.casefold().translate(_PLAIN_LETTERS).replace("_", " ")
    spaced = re.sub(r"\b(pick|drop|check)\W+(up|off|in|out)", r"\1\2", spaced)
    return re.findall(r"[a-z]+|[^\W\da-z]+", spaced)


@cache
def _meanings() -> dict[str, set[str]]:
    listed = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
    meanings: dict[str, set[str]] = {}
    for meaning, words in listed.items():
        for word in split_words(words):
            meanings.setdefault(word, set()).add(meaning)
    return meanings


def _unglued(word: str) -> list[str]:
    """`starttime` is two words, and `endstationborough` three, even if the last is unknown."""
    if word >= _UNSPACED:
        return [part for part in re.split(f"({_any_known_word()})", word) if part]
    if parts := _known_parts(word):
        return list(parts)
    for size in range(_SURE_LETTERS - 1, len(word)):
        if _is_sure(parts := _known_parts(word[:-size])):
            return [*parts, word[-size:]]
        if _is_sure(parts := _known_parts(word[size:])):
            return [word[:size], *parts]
    return [word]


@lru_cache(maxsize=4096)
def _known_parts(word: str) -> tuple[str, ...]:
    """The fewest known words that spell this one, or none."""
    if word in _meanings():
        return (word,)
    splits = [
        (word[:cut], *rest)
        for cut in range(len(word) - 2, 1, -1)
        if word[:cut] in _meanings() and (rest := _known_parts(word[cut:]))
    ]
    return min(splits, key=len, default=())


def _is_sure(parts: tuple[str, ...]) -> bool:
    return any(len(part) >= _SURE_LETTERS for part in parts)


@cache
def _any_known_word() -> str:
    unspaced = [word for word in _meanings() if word >= _UNSPACED]
    return "|".join(sorted(unspaced, key=len, reverse=True))
