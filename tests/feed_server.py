"""A GBFS server on the loopback address, whose replies a test can script."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Server(ThreadingHTTPServer):
    """`routes` maps a path to a reply, or to a list of replies of which the last repeats.

    A reply is a document, bytes, or a function of the request's handler.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.routes, self.asked, self.agents, self.headers = {}, [], set(), []

    def url(self, path):
        return f"http://127.0.0.1:{self.server_port}{path}"

    def publish(self, listed, status, version="2.3", timezone=None):
        """A system whose files lie elsewhere than its gbfs.json, under names of their own."""
        feeds = [
            {"name": "system_alerts", "url": self.url("/alerts")},
            {"name": "station_information", "url": self.url("/files/info")},
            {"name": "station_status", "url": "../files/now"},
        ]
        if timezone:
            feeds.append({"name": "system_information", "url": self.url("/files/system")})
            self.routes["/files/system"] = {"data": {"name": [{"text": "A"}], "timezone": timezone}}
        data = {"feeds": feeds} if version >= "3" else {"fr": {"feeds": []}, "en": {"feeds": feeds}}
        index = {"version": version, "data": data}
        self.routes |= {"/v/gbfs.json": index, "/files/info": listed, "/files/now": status}
        return self.url("/v/gbfs.json")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.agents.add(self.headers["User-Agent"])
        self.server.headers.append(self.headers)
        routes = self.server.routes
        found = routes.get(self.path, routes.get(self.path.partition("?")[0], reply(404)))
        if isinstance(found, list):
            found = found.pop(0) if len(found) > 1 else found[0]
        with suppress(ConnectionError):  # the client has given up
            (found if callable(found) else reply(200, found))(self)

    def log_message(self, *_):
        pass


def reply(status, body=b"", **headers):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()

    def send(handler):
        handler.send_response(status, f"About {handler.path}")
        for name, value in ({"Content_Length": len(body)} | headers).items():
            handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        handler.wfile.write(body)

    return send


def silence(handler):
    time.sleep(1)


def trickle(handler):
    reply(200, b"{", Content_Length=10**6)(handler)
    for _ in range(200):
        handler.wfile.write(b" ")
        time.sleep(0.02)


def dripping_headers(handler):
    handler.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
    for _ in range(3000):
        handler.wfile.write(b"a")
        time.sleep(0.02)
    handler.server.asked.append("to the end")


@contextmanager
def serving():
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def station_list(ids="abc", lat=50.0, version="2.3"):
    def name(text):
        return [{"text": text, "language": "en"}] if version >= "3" else text

    stations = [
        {"station_id": f"id-{s}", "name": name(f"Place {s}"), "lat": lat + n / 100, "lon": 10.0}
        for n, s in enumerate(ids)
    ]
    return {"version": version, "data": {"stations": [s | {"capacity": 9} for s in stations]}}


def status(vehicles, updated=None, ids="abc", version="2.3"):
    count = "num_vehicles_available" if version >= "3" else "num_bikes_available"
    stations = [
        {"station_id": f"id-{s}", count: n, "num_docks_available": 9 - n, "is_installed": True}
        for s, n in zip(ids, vehicles, strict=True)
    ]
    updated = int(time.time()) if updated is None else updated
    return {"last_updated": updated, "ttl": 0, "version": version, "data": {"stations": stations}}
