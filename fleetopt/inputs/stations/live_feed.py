"""Fetch a GBFS file by its own address, or by that of the system's gbfs.json."""

import json
import re
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urljoin, urlsplit

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage, warn
from fleetopt.core.words import printable, some
from fleetopt.files.encoding import decode_file
from fleetopt.files.json_records import records_table
from fleetopt.files.sources import Source, StrPath
from fleetopt.files.table import RawTable
from fleetopt.files.web import DeniedError, Headers, UnavailableError, checked_headers, download
from fleetopt.inputs.stations.feeds import SYSTEM, TYPES, listed_feeds, stated_timezone, ttl_seconds
from fleetopt.inputs.stations.roles import header_score


class Document(NamedTuple):
    name: str  # for messages and accounts; of the address, it has only the host
    url: str
    body: bytes
    content: Any

    def table(self) -> RawTable:
        return records_table(self.content, Source(self.name, Path(), "text", False), header_score)


class LiveFeed:
    """It asks for the address once, and for a file that this lists each time it is wanted."""

    def __init__(self, address: StrPath, headers: Headers | None = None) -> None:
        self._headers = checked_headers(headers)
        self._url = re.sub(r"(?i)^(https?):/(?!/)", r"\1://", str(address).strip())

    def lists(self, feed: str) -> bool:
        return feed in self._listed

    @property
    def ttl_seconds(self) -> float:
        """For how long its gbfs.json holds; 0 where the address is that of one file."""
        return ttl_seconds(self._named.content) if self._listed else 0.0

    def timezone(self) -> str | None:
        """The system's, where the feed lists it and can tell."""
        if not self.lists(SYSTEM):
            return None
        try:
            return stated_timezone(self.get(SYSTEM).content)
        except InputError as error:
            warn(f"The feed's time zone is not known. {error}")
            return None

    def vehicle_types(self) -> Any:
        """The content of its vehicle_types.json, where it lists one that can be had."""
        try:
            return self.get(TYPES).content if self.lists(TYPES) else None
        except InputError as error:
            warn(f"The feed's types of vehicle are not known. {error}")
            return None

    def get(self, feed: str) -> Document:
        """The listed file of that name or, where the address is no gbfs.json, its own file."""
        if not self._listed:
            return self._named._replace(name=_name(feed, self._url))
        if feed not in self._listed:
            raise InputError(
                f"{self._named.name}: it lists no {feed}, only {some(self._listed, 8)}. "
                "Give the gbfs.json of a system with stations."
            )
        try:
            url = urljoin(self._named.url, self._listed[feed])
        except ValueError:
            raise InputError(f"{self._named.name}: its address of {feed} is not valid.") from None
        headers = self._headers if _is_same_server(self._url, url) else {}
        try:
            return _fetch(url, feed, headers)
        except DeniedError:
            if (keyed := _with_key_of(self._url, url)) == url:
                raise
        return _fetch(keyed, feed, headers)

    @cached_property
    def _named(self) -> Document:
        document = _fetch(self._url, "the feed", self._headers)
        data = document.content.get("data") if isinstance(document.content, dict) else None
        if isinstance(data, dict) and data.keys() & {"datasets", "versions"}:
            raise InputError(
                f"{document.name}: this lists several systems or versions. Give the address of "
                "one gbfs.json in it."
            )
        return document

    @cached_property
    def _listed(self) -> dict[str, str]:
        return listed_feeds(self._named.content)


def _fetch(url: str, feed: str, headers: Headers) -> Document:
    name = _name(feed, url)
    stage(f"Fetching {name}")
    body, final_url = download(url, name, headers)
    text = decode_file(body)[0]
    try:
        return Document(name, final_url, body, json.loads(text))
    except (ValueError, RecursionError):
        is_page = text.lstrip().startswith("<")
    raise UnavailableError(
        f"{name}: the reply is {'a web page, not JSON' if is_page else 'cut short, or not JSON'}. "
        "Give the address of the system's gbfs.json or of a file that it lists, or try again later."
    )


def _name(feed: str, url: str) -> str:
    try:
        host = urlsplit(url).hostname
    except ValueError:
        host = None
    return f"{feed} at {printable(host)}" if host else feed


def _is_same_server(named: str, listed: str) -> bool:
    ours, theirs = (
        (url.scheme, url.netloc.rpartition("@")[2].lower())
        for url in map(urlsplit, (named, listed))
    )
    return ours == theirs


def _with_key_of(named: str, listed: str) -> str:
    """Some servers list their files without the key that they want. It goes to no other server."""
    ours, theirs = urlsplit(named), urlsplit(listed)
    if not _is_same_server(named, listed) or theirs.username:
        return listed
    query = "&".join(dict.fromkeys(filter(None, [theirs.query, ours.query])))
    return theirs._replace(netloc=ours.netloc, query=query).geturl()
