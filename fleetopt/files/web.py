"""Download a file over HTTP, within limits on time and size.

No error quotes the address, the server's words or the library's: any of them may hold a key.
"""

import math
import os
import re
import time
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import urlsplit

import requests
import urllib3

from fleetopt.core.errors import InputError
from fleetopt.core.version import __version__
from fleetopt.core.words import counted
from fleetopt.files.web_session import Session

Headers: TypeAlias = Mapping[str, str]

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
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[!-~][ -~]*")
_CERTIFICATE_SETTINGS = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")  # the first that is set counts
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


def checked_headers(headers: Headers | None) -> dict[str, str]:
    checked = dict(headers or {})
    for name, value in checked.items():
        are_texts = isinstance(name, str) and isinstance(value, str)
        if not (are_texts and _HEADER_NAME.fullmatch(name) and _HEADER_VALUE.fullmatch(value)):
            raise InputError(
                "A header cannot be sent. Give a name without spaces, such as Client-Identifier, "
                "and a value in plain ASCII on one line."
            )
    return checked


def download(url: str, name: str, headers: Headers) -> Download:
    """`name` stands for the address in messages. The `headers` go to its server alone."""
    deadline = time.monotonic() + TRANSFER_SECONDS
    for pause in PAUSES_SECONDS:
        try:
            return _attempt(url, name, headers, deadline)
        except UnavailableError as error:
            if error.wait_seconds > LONGEST_WAIT_SECONDS or time.monotonic() >= deadline:
                raise
            wait = error.wait_seconds or pause
        time.sleep(wait)
        deadline += wait
    return _attempt(url, name, headers, deadline)


def _attempt(url: str, name: str, headers: Headers, deadline: float) -> Download:
    def before_the_body(reply: requests.Response, **_: Any) -> None:
        if reply.is_redirect:
            reply.close()  # or else its body would be read, however long
        _refuse_lateness(deadline)

    given = set(map(str.lower, headers))
    usual = {key: value for key, value in _HEADERS.items() if key.lower() not in given}
    try:
        with Session(url, headers, deadline - time.monotonic()) as session:
            session.max_redirects, session.hooks["response"] = _MOST_REDIRECTS, [before_the_body]
            with session.get(url, headers=usual, stream=True, timeout=SILENCE_SECONDS) as reply:
                _refuse_status(reply, url, name)
                return Download(_body(reply, name, deadline), reply.url)
    except InputError:
        raise
    except (OSError, ValueError, urllib3.exceptions.HTTPError) as cause:
        is_late = time.monotonic() >= deadline
        error = _in_plain_words(TimeoutError() if is_late else cause, url, name)
    raise error  # outside the handler, so that no traceback leads to the library's text


def _body(reply: requests.Response, name: str, deadline: float) -> bytes:
    body = bytearray()
    while block := reply.raw.read1(2**16, decode_content=True):
        body += block
        if len(body) > MAX_BYTES:
            raise InputError(
                f"{name}: the reply is larger than the limit of {MAX_BYTES / 2**20:g} MiB. "
                "Check the address. If the file is sound, download it and give its path."
            )
    _refuse_lateness(deadline)  # a connection that was cut may look like one that ended
    return bytes(body)


def _refuse_lateness(deadline: float) -> None:
    if time.monotonic() >= deadline:
        raise TimeoutError


def _refuse_status(reply: requests.Response, url: str, name: str) -> None:
    status = reply.status_code
    if status < HTTPStatus.MULTIPLE_CHOICES:
        return
    cause = f"{name}: the server answers {status}{_PHRASES.get(status, '')}."
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise DeniedError(
            f"{cause} Check the key in the address, or ask the operator for one.",
            'If it wants a header, give that with --header "NAME: VALUE".',
        )
    if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
        raise InputError(
            f"{cause} Check the login in {_proxy_setting(url) or 'the proxy setting'}."
        )
    if status < HTTPStatus.INTERNAL_SERVER_ERROR and status not in _PASSING_STATUSES:
        raise InputError(f"{cause} Check the address.{_through_proxy(url)}")
    try:
        wait = urllib3.Retry().get_retry_after(reply.raw) or 0.0
    except urllib3.exceptions.InvalidHeader:
        wait = 0.0
    remedy = f"Try again in {counted(math.ceil(wait), 'second')}." if wait else "Try again later."
    raise UnavailableError(f"{cause} {remedy}{_through_proxy(url)}", wait)


def _in_plain_words(cause: Exception, url: str, name: str) -> InputError:
    proxy, try_later = _proxy_setting(url), _TRY_LATER + _through_proxy(url)
    certificates = next(filter(os.environ.get, _CERTIFICATE_SETTINGS), None)
    match cause:
        case requests.exceptions.ProxyError():
            return UnavailableError(
                f"{name}: the proxy in {proxy or 'the settings'} cannot be reached, or refuses. "
                "Correct that setting, or name the host in NO_PROXY."
            )
        case ValueError() if proxy and re.search("(?i)proxy|socks", repr(cause)):
            return InputError(f"{name}: {proxy} names no proxy that can be used. Correct it.")
        case requests.exceptions.InvalidSchema():
            return InputError(f"{name}: only http and https addresses are read, or followed.")
        case requests.TooManyRedirects():
            return InputError(f"{name}: the server redirects without end. Check the address.")
        case requests.exceptions.SSLError():
            remedy = "REQUESTS_CA_BUNDLE can name a file of your own certificates."
            if certificates:
                remedy = f"Only the certificates in the file that {certificates} names are trusted."
            return UnavailableError(
                f"{name}: there is no secure connection, or its certificate is not trusted. Check "
                f"the address. {remedy}"
            )
        case TimeoutError() | requests.Timeout() | urllib3.exceptions.TimeoutError():
            return UnavailableError(f"{name}: the request timed out. {try_later}")
        case ValueError():
            return InputError(
                f"{name}: this is not a valid address. Check it.{_through_proxy(url)}"
            )
        case urllib3.exceptions.HTTPError():
            return UnavailableError(f"{name}: the reply is cut short or corrupt. Try again later.")
        case OSError() if certificates and type(cause) is OSError:
            return InputError(f"{name}: the file that {certificates} names is missing. Correct it.")
    return UnavailableError(f"{name}: the server cannot be reached. {try_later}")


def _through_proxy(url: str) -> str:
    setting = _proxy_setting(url)
    return f" The request goes through the proxy in {setting}." if setting else ""


def _proxy_setting(url: str) -> str | None:
    """The variable that names a proxy for this address. Its value may hold a password."""
    try:
        if requests.utils.should_bypass_proxies(url, None):
            return None
        names = f"{urlsplit(url).scheme}_proxy", "all_proxy"
    except ValueError:
        return None
    spellings = (spelling for name in names for spelling in (name, name.upper()))
    return next(filter(os.environ.get, spellings), None)
