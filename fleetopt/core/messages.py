"""Keep a message's remedies apart from its cause, so that a command shows those it can follow."""

import re
from collections.abc import Collection
from typing import Self

_FLAG = re.compile(r"(?<![\w/-])--[a-z][a-z-]*")
_QUOTED = re.compile(r'"[^"]*"|`[^`]*`')  # a user's text, or the whole line of another command


class Message(str):
    """What is wrong, and then what can be done about it. As a string, it has every remedy.

    A flag belongs in a remedy, unless the message is about the value that was given for it.
    """

    cause: str
    remedies: tuple[str, ...]

    def __new__(cls, cause: str, *remedies: str) -> Self:
        if isinstance(cause, Message):
            remedies, cause = (*cause.remedies, *remedies), cause.cause
        remedies = tuple(filter(None, remedies))
        message = super().__new__(cls, " ".join([cause, *remedies]))
        message.cause, message.remedies = cause, remedies
        return message


def for_flags(message: str, flags: Collection[str] | None) -> str:
    """The message for somebody who has only these flags; None stands for all."""
    if flags is None or not isinstance(message, Message):
        return message
    usable = [remedy for remedy in message.remedies if flags_in(remedy) <= set(flags)]
    return " ".join([message.cause, *usable])


def flags_in(remedy: str) -> set[str]:
    return set(_FLAG.findall(_QUOTED.sub("", remedy)))
