"""Advice that the running command can follow.

The library's messages name flags without knowing which command will print them. Here each
message loses the advice that is for other commands.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

_FLAG = r"(?<![\w/-])--[a-z][a-z-]*"
_FLAG_LIST = re.compile(rf"{_FLAG}(?:, {_FLAG})* or {_FLAG}")
_ASIDE = re.compile(r" \([^()]*\)")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z`-])")
# A user's own text, and a whole command line, stay as they are.
_VERBATIM = re.compile(r'"[^"]*"|`fleetopt [^`]*`')
_PLACEHOLDER = "\0"  # `printable` lets none through, so no message holds one
_ADVICE_KEYS = ("message", "notes")


@dataclass(frozen=True)
class Advice:
    foreign_flags: Collection[str]  # those that only other commands take

    def line(self, line: str) -> str:
        if not self._is_foreign(line):
            return line
        kept: list[str] = []

        def set_aside(match: re.Match[str]) -> str:
            kept.append(match[0])
            return f"{_PLACEHOLDER}{len(kept) - 1}{_PLACEHOLDER}"

        line = self._without_foreign(_VERBATIM.sub(set_aside, line))
        return re.sub(rf"{_PLACEHOLDER}(\d+){_PLACEHOLDER}", lambda m: kept[int(m[1])], line)

    def text(self, text: str) -> str:
        """Rows of tables end without a full stop, and are left alone."""
        return "\n".join(self.line(s) if s.endswith(".") else s for s in text.split("\n"))

    def json(self, value: Any, is_advice: bool = False) -> Any:
        if isinstance(value, dict):
            return {key: self.json(item, key in _ADVICE_KEYS) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.json(item, is_advice) for item in value]
        return self.line(value) if is_advice and isinstance(value, str) else value

    def _without_foreign(self, line: str) -> str:
        line = _FLAG_LIST.sub(self._own_of_list, line)
        line = _ASIDE.sub(lambda aside: "" if self._is_foreign(aside[0]) else aside[0], line)
        cause, *remedies = _SENTENCE_END.split(line)
        # The first sentence says what is wrong, so it stays, with the flag as plain words.
        cause = re.sub(_FLAG, self._in_words, cause)
        return " ".join([cause, *(remedy for remedy in remedies if not self._is_foreign(remedy))])

    def _own_of_list(self, flags: re.Match[str]) -> str:
        own = [flag for flag in re.findall(_FLAG, flags[0]) if flag not in self.foreign_flags]
        if not own:
            return flags[0]
        return " or ".join(filter(None, [", ".join(own[:-1]), own[-1]]))

    def _in_words(self, flag: re.Match[str]) -> str:
        return flag[0][2:].replace("-", " ") if flag[0] in self.foreign_flags else flag[0]

    def _is_foreign(self, text: str) -> bool:
        return any(flag in self.foreign_flags for flag in re.findall(_FLAG, text))
