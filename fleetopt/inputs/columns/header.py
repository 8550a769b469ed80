"""Split a column's header into words, and look up what they mean."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.resources import files

SIDES = ("start", "end")
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae"})
_UNSPACED = "\u2e80"  # from here on come the scripts of East Asia, whose words run together
_SURE_LETTERS = 4  # shorter words turn up by chance: "end" in "gender", "lat" in "plate"

# Stems rather than words, so that `dockcount`, `nbDocks` and `Stellplaetze` need no entries.
_STEMS = {
    "docks": r"dock(?!less|ed)|capa[cz]|kapa[sz]|(?<!t)rack|slot|stands|\bstand\b|space|places|plaz"
    r"|plaats|plae?tz|plass|\block|borne|anclaj|\bbases|puesto|\bstall|\bposti|vagas|\bbays|boxes"
    r"|attach|stojak|paik|\bsize\b|거치대|[車车][位柱]|停[車车]格|ラック",
    "vehicles": r"bike|cycle|vehic|\bcars?\b|scooter|velo|bici|fiets|rae?der|fahrz|syk+[el]|cyk"
    r"|rower|pyor|\bstock|inventory|mechanical|electric|classic",
    "returns": r"return|retour|rue?ckgab|devol|riconsegn|[還还]|반납|返却",
    "free": r"avail|free|empty|open|vacan|dispo|lib[re]|livre|\bfrei|vrij|ledig|wolne|vapaa",
    "total": r"total|\btot\b|gesamt",
    "whole": r"total|\btot\b|capa[cz]|kapa[sz]|gesamt|\ball\b|\bsize\b",
    "unusable": r"disabled|broken|unavail|defe[ck]t|damaged|inactiv|reserv|\bno disp|\bnot\b"
    r"|occup|in use|\bused\b|overflow",
    "disabled": r"disabled|broken|unavail|defe[ck]t|damaged|\bno disp|indispo|out of order",
    "not_today": r"\bold|former|previous|\bprev\b|prior|origin|initial|histor|ancien|anterior"
    r"|\balt\b|plan+ed|propos|future|target|\bmin|\bmax|change|cost|added|removed|\bwas\b|before",
    "today": r"current|today|\bnow\b|actu[ae]l|aktuel|latest|\bnew\b",
    "kind": r"mech?ani|ele[ck]tri|classic|standard|regular|scooter|\be ?bike",
    "available": r"avail|dispo",
    "service": r"\binstalled|renting|returning|operati[vo]|\bactive|in service|online|is open"
    r"|fonctionn|funciona|in betrieb|\ben servi|\battiv",
    "no_service": r"\b(not|non|out of|hors|fuera de) ?(in )?(serv|operat|activ|order|rent)"
    r"|\b(clos|offline|inactiv|inoperat|locked|suspend|geschlossen|gesperrt|ferme|cerrad)",
    "status": r"statu[st]|\bstate\b|estado|\betat",
    "reported": r"report|\bseen|communic|contact",
    "updated": r"updat",
    "created": r"creat",
    "opened": r"install|open|launch",
    "occupied": r"oc+up|\bused\b",
    "capacity": r"capa[cz]|kapa[sz]",
    "virtual": r"virtu[ae]l",
    "row_number": r"^(unnamed|index|row( \w+)?|fid|gid|object ?id|ogc fid|)$",
}
_MEANING_OF_TOPIC = {"docks": "docks", "vehicles": "vehicle"}  # whole words count for these too


@dataclass(frozen=True, eq=False)
class Header:
    """`says` looks up whole words in vocabulary.toml, and `mentions` searches for stems."""

    title: str

    @cached_property
    def words(self) -> tuple[str, ...]:
        return _header_words(self.title)

    @cached_property
    def meanings(self) -> set[str]:
        return {meaning for word in self.words for meaning in _meanings().get(word, ())}

    @property
    def unknown_words(self) -> tuple[str, ...]:
        return tuple(word for word in self.words if word not in _meanings())

    @property
    def side(self) -> str | None:
        """`start` or `end` of a trip, by the first strong word, else by a weak one."""
        is_trip_id = self.says("id") and not self.says("station")
        return self.strong_side or (None if is_trip_id else self._first_side("weak_"))

    @property
    def strong_side(self) -> str | None:
        return self._first_side("")

    def says(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)

    def says_only(self, *meanings: str) -> bool:
        return bool(self.words) and not self.words_without(*meanings)

    def says_besides(self, meaning: str, excepted: str) -> bool:
        """Whether a word has the one meaning, and not the other as well."""
        return any(meaning in _meanings().get(word, ()) for word in self.words_without(excepted))

    def words_without(self, *meanings: str) -> tuple[str, ...]:
        return tuple(w for w in self.words if _meanings().get(w, set()).isdisjoint(meanings))

    def mentions(self, *topics: str) -> bool:
        text = " ".join(split_words(self.title))
        has_stem = any(re.search(_STEMS[topic], text) for topic in topics)
        return has_stem or self.says(*(_MEANING_OF_TOPIC.get(topic, "") for topic in topics))

    def _first_side(self, prefix: str) -> str | None:
        meant = (_meanings().get(word, ()) for word in self.words)
        return next((side for each in meant for side in SIDES if prefix + side in each), None)


@lru_cache(maxsize=4096)
def _header_words(title: str) -> tuple[str, ...]:
    return tuple(part for word in split_words(title[:200]) for part in _split_compound(word))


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


def _split_compound(word: str) -> list[str]:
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
