"""What a column's header says: which end of the trip, and which fact about it."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_WORDS = {
    "start": "start started starting from origin orig departure depart departed dep pickup pu "
    "checkout begin began unlock unlocked source borrow borrowed out origen retiro inicio inicial "
    "desenganche retirada origem debut abfahrt ausleihe von beginn lahto partenza wynajmu vertrek",
    "end": "end ended ending to destination dest return returned dropoff do arrival arrive arrived "
    "arr checkin finish finished lock locked target destino arribo fin final anclaje devolucao "
    "arrivee retour ankunft ziel ende ruckgabe nach paluu arrivo zwrotu slutt slut aankomst",
    "weak_start": "rental rent rented hire",
    "weak_end": "stop stopped in",
    "lat": "lat latitude latitud breitengrad",
    "lon": "lon lng long longitude longitud langengrad",
    "name": "name nom nombre nome naam navn nimi nazwa label title bezeichnung",
    "id": "id ids code number no nr num numero nummer key terminal uuid ref identifier",
    "station": "station stations stn kiosk place location loc zone hub site rack dock docking area "
    "estacion estacao stazione stacja stasjon asema standort cicloestacion point borne",
    "time": "time date datetime timestamp ts at fecha hora heure datum zeit tid aika data ora",
    "duration": "duration dur length elapsed duracion duracao duree dauer kesto varighet durata "
    "seconds secs sec minutes mins min ms",
    "trip": "trip ride rental journey booking hire order viaje recorrido fahrt",
    "rider": "user usertype member membership rider customer subscriber subscription "
    "passholder role",
    "docks": "docks capacity racks slots stands spaces places capacite capacidad kapazitat",
    "other": "description address street city municipality region state zip postal country county "
    "borough battery odometer fuel slot hour day weekday week month year type status distance "
    "elevation tract ward birth bike bicycle vehicle car planned",
}
_MEANING: dict[str, set[str]] = {}
for _meaning, _words in _WORDS.items():
    for _word in _words.split():
        _MEANING.setdefault(_word, set()).add(_meaning)
_GLUED = re.compile("|".join(sorted((w for w in _MEANING if len(w) > 1), key=len, reverse=True)))


@dataclass(frozen=True)
class Header:
    words: tuple[str, ...]
    meanings: frozenset[str]

    @property
    def side(self) -> str | None:
        """`start` or `end`, by the first strong word, else by a weak one."""
        for prefix in ("", "weak_"):
            for word in self.words:
                for side in ("start", "end"):
                    if prefix + side in _MEANING.get(word, ()):
                        is_trip_id = prefix and "id" in self.meanings and not self.says("station")
                        return None if is_trip_id else side
        return None

    def says(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    plain = unicodedata.normalize("NFKD", text[:200]).encode("ascii", "ignore").decode()
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain).lower()
    spaced = re.sub(r"\b(pick|drop|check)[\W_]+(up|off|in|out)", r"\1\2", spaced.replace("_", " "))
    words = [part for word in re.findall(r"[a-z]+", spaced) for part in _unglued(word)]
    return Header(tuple(words), frozenset(m for w in words for m in _MEANING.get(w, ())))


def _unglued(word: str) -> list[str]:
    """`starttime` is two words, but only a word made of known words alone is taken apart."""
    parts = _GLUED.findall(word)
    return parts if word not in _MEANING and "".join(parts) == word else [word]
