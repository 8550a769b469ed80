"""Set up a session of `requests` that keeps a user's keys to one server, and that ends on time."""

import socket
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from requests.utils import get_auth_from_url


class Session(requests.Session):
    """For one address. After so many `seconds`, its connections are cut, whatever they are at.

    A time-out covers each read alone, so it never ends a reply that comes a byte at a time.
    """

    def __init__(self, url: str, own_headers: Mapping[str, str], seconds: float) -> None:
        super().__init__()
        self._own_headers = own_headers
        self.headers.update(own_headers)
        # Either keeps `requests` from putting a .netrc's login in the place of the user's.
        if any(login := get_auth_from_url(url)):
            self.auth = login
        elif "authorization" in map(str.lower, own_headers):
            self.auth = lambda request: request
        adapter = _CuttingAdapter(seconds)
        self.mount("http://", adapter)
        self.mount("https://", adapter)

    def rebuild_auth(self, prepared_request: Any, response: Any) -> None:
        """On a redirect. What the user gave goes to no other server."""
        if self.should_strip_auth(response.request.url, prepared_request.url):
            for name in self._own_headers:
                prepared_request.headers.pop(name, None)
            super().rebuild_auth(prepared_request, response)


class _CuttingAdapter(HTTPAdapter):
    def __init__(self, seconds: float) -> None:
        super().__init__()
        self._sockets: list[socket.socket] = []
        self._timer = threading.Timer(seconds, self._cut)
        self._timer.daemon = True
        self._timer.start()

    def get_connection_with_tls_context(self, *arguments: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*arguments, **options)
        sockets = self._sockets

        class Watched(type(pool).ConnectionCls):  # type: ignore[misc]
            def _new_conn(self) -> socket.socket:
                connected = super()._new_conn()
                sockets.append(connected.dup())  # TLS takes the first one over
                return connected

        pool.ConnectionCls = Watched
        return pool

    def _cut(self) -> None:
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._timer.cancel()
        self._timer.join()
        for each in self._sockets:
            each.close()
        super().close()
