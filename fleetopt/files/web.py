"""Download a file over HTTP, within limits on time and size.

No error quotes the address, the server's words or the library's: any of them may hold a key.
"""

import math
import time
from http import HTTPStatus
from typing import Any, NamedTuple

import requests
import urllib3

from fleetopt.core.errors import InputError
from fleetopt.core.version import __version__
from fleetopt.core.words import counted

MAX_BYTES = 50 * 2**20  # unpacked; the largest systems' files have a tenth of it
SILENCE_SECONDS = 15.0
TRANSFER_SECONDS = 30.0  # for all attempts together
LONGEST_WAIT_SECONDS = 60.0
PAUSES_SECONDS = (0.5, 2.0)  # before each further attempt, unless the server names a time

_HEADERS = {
    "User-Agent": f"fleetopt/{__version__}",
    "Accept": "application/json, */*;q=0.5",
    "Accept-Encoding": "gzip",
}
_MOST_REDIRECTS = 10
_PASSING_STATUSES = (408, 425, 429)  # and all from 500 on
_PHRASES = {status.value: f" ({status.phrase})" for status in HTTPStatus}
_TRY_LATER = "Check the address and the network, or try again later."


class Download(NamedTuple):
    body: bytes
    url: str  # after any redirects


class UnavailableError(InputError):
    """A fault that may pass. The server may have asked for some seconds of peace."""

    def __init__(self, problem: str, wait_seconds: float = 0.0) -> None:
        super().__init__(problem)
        self.wait_seconds = wait_seconds


class DeniedError(InputError):
    """The server wants a key, or another one."""


def download(url: str, name: str) -> Download:
    """`name` stands for the address in messages."""
    deadline = time.monotonic() + TRANSFER_SECONDS
    for pause in PAUSES_SECONDS:
        try:
            return _attempt(url, name, deadline)
        except UnavailableError as error:
            if error.wait_seconds > LONGEST_WAIT_SECONDS or time.monotonic() >= deadline:
                raise
            wait = error.wait_seconds or pause
        time.sleep(wait)
        deadline += wait
    return _attempt(url, name, deadline)


def _attempt(url: str, name: str, deadline: float) -> Download:
    def before_the_body(reply: requests.Response, **_: Any) -> None:
        if reply.is_redirect:
            reply.close()  # or else its body would be read, however long
        _refuse_lateness(deadline)

    try:
        with requests.Session() as session:
            session.max_redirects, session.hooks["response"] = _MOST_REDIRECTS, [before_the_body]
            with session.get(url, headers=_HEADERS, stream=True, timeout=SILENCE_SECONDS) as reply:
                _refuse_status(reply, name)
                return Download(_body(reply, name, deadline), reply.url)
    except InputError:
        raise
    except (OSError, ValueError, urllib3.exceptions.HTTPError) as cause:
        error = _in_plain_words(cause, name)
    raise error  # outside the handler, so that no traceback leads to the library's text


def _body(reply: requests.Response, name: str, deadline: float) -> bytes:
    body = bytearray()
    # Unlike `iter_content`, this returns what has come so far, so a trickle meets the deadline.
    while block := reply.raw.read1(2**16, decode_content=True):
        body += block
        _refuse_lateness(deadline)
        if len(body) > MAX_BYTES:
            raise InputError(
                f"{name}: the reply is larger than the limit of {MAX_BYTES / 2**20:g} MiB. "
                "Check the address. If the file is sound, download it and give its path."
            )
    return bytes(body)


def _refuse_lateness(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise TimeoutError


def _refuse_status(reply: requests.Response, name: str) -> None:
    status = reply.status_code
    if status < HTTPStatus.MULTIPLE_CHOICES:
        return
    cause = f"{name}: the server answers {status}{_PHRASES.get(status, '')}."
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise DeniedError(f"{cause} Check the key in the address, or ask the operator for one.")
    if status < HTTPStatus.INTERNAL_SERVER_ERROR and status not in _PASSING_STATUSES:
        raise InputError(f"{cause} Check the address.")
    try:
        wait = urllib3.Retry().get_retry_after(reply.raw) or 0.0
    except urllib3.exceptions.InvalidHeader:
        wait = 0.0
    remedy = f"Try again in {counted(math.ceil(wait), 'second')}." if wait else "Try again later."
    raise UnavailableError(f"{cause} {remedy}", wait)


def _in_plain_words(cause: Exception, name: str) -> InputError:
    match cause:
        case requests.exceptions.InvalidSchema():
            return InputError(f"{name}: only http and https addresses are read, or followed.")
        case requests.TooManyRedirects():
            return InputError(f"{name}: the server redirects without end. Check the address.")
        case requests.exceptions.SSLError():
            return UnavailableError(
                f"{name}: there is no secure connection, or its certificate is not trusted. Check "
                "the address. REQUESTS_CA_BUNDLE can name a file of your own certificates."
            )
        case TimeoutError() | requests.Timeout() | urllib3.exceptions.TimeoutError():
            return UnavailableError(f"{name}: the request timed out. {_TRY_LATER}")
        case ValueError():
            return InputError(f"{name}: this is not a valid address. Check it.")
        case urllib3.exceptions.HTTPError():
            return UnavailableError(f"{name}: the reply is cut short or corrupt. Try again later.")
    return UnavailableError(f"{name}: the server cannot be reached. {_TRY_LATER}")
