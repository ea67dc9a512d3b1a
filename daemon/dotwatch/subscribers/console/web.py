"""The page's files, and the requests that it makes.

The page asks for each view when it has drawn the last, so nothing queues for a slow browser.
"""

import time
from pathlib import Path
from typing import Literal, TypeVar

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from dotwatch.messages import topics
from dotwatch.messages.commands import COMMANDS, ChangeJob, ReportLink
from dotwatch.messages.library import JobForm, Library
from dotwatch.subscribers.console.access import Access
from dotwatch.subscribers.console.connection import CommandFailed, Connection
from dotwatch.subscribers.console.jobs import earlier_jobs
from dotwatch.subscribers.console.plant import Plant
from dotwatch.subscribers.console.trends import SPANS_S
from dotwatch.subscribers.console.view import Zone, view_of, zone_of

MOST_REQUEST_BYTES = 4096

_STATIC = Path(__file__).with_name("static")
_CONTENT_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

T = TypeVar("T")


class _TrendQuery(msgspec.Struct):
    press: str
    instrument: str
    metrics: str
    tone: float
    span_s: int

    def __post_init__(self) -> None:
        if self.span_s not in SPANS_S:
            raise ValueError(f"span_s must be one of {SPANS_S}")


class _ZoneQuery(msgspec.Struct):
    press: str
    instrument: str
    zone: int


class _Order(msgspec.Struct):
    press: str
    name: Literal[
        "ack", "shelve", "unshelve", "press-state", "job", "ok-sheet", "link", "calibrate", "retake"
    ]
    fields: msgspec.Raw


def _json(content: object, status: int = 200) -> web.Response:
    body = msgspec.json.encode(content)
    return web.Response(body=body, status=status, content_type="application/json")


def _refusal(status: int, error: str) -> web.Response:
    return _json({"ok": False, "error": error}, status)


def _query(request: web.Request, kind: type[T]) -> T:
    return msgspec.convert(dict(request.query), kind, strict=False)


class Site:
    def __init__(
        self, plant: Plant, connection: Connection, access: Access, home: str | None
    ) -> None:
        """`home` is the level of the press that the page opens on."""
        self._plant, self._connection, self._access, self._home = plant, connection, access, home
        # Read once, so that an upgrade on disk cannot give this server a newer page.
        self._files = {
            path.name: (path.read_bytes(), _CONTENT_TYPES[path.suffix])
            for path in _STATIC.iterdir()
            if path.suffix in _CONTENT_TYPES
        }

    def application(self) -> web.Application:
        app = web.Application(middlewares=[self._guard], client_max_size=MOST_REQUEST_BYTES)
        app.router.add_get("/api/view", self._view)
        app.router.add_get("/api/trends", self._trends)
        app.router.add_get("/api/zone", self._zone)
        app.router.add_get("/api/library", self._library)
        app.router.add_get("/api/earlier-jobs", self._earlier_jobs)
        app.router.add_post("/api/command", self._command)
        app.router.add_get("/{file:[^/]*}", self._file)
        return app

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            refusal = self._foreign(request)
            response = await handler(request) if refusal is None else refusal
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            response = _refusal(400, str(error))
        response.headers.update(_HEADERS)
        return response

    def _foreign(self, request: web.Request) -> web.Response | None:
        host = request.headers.get("Host", "")
        reached_at = request.get_extra_info("sockname", ("",))[0]
        if not self._access.knows_host(host, reached_at):
            return _refusal(403, "The console has no such name. Add it with --allow-host.")
        origin = request.headers.get("Origin")
        ours = origin is None or origin in (f"http://{host}", f"https://{host}")
        # A link on another site may lead to the page, but to nothing else.
        from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if not ours or (from_elsewhere and request.path != "/"):
            return _refusal(403, "The console answers its own page only.")
        return None

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["file"] or "index.html"
        if name not in self._files:
            return _refusal(404, "There is no such file.")
        body, content_type = self._files[name]
        return web.Response(body=body, content_type=content_type, charset="utf-8")

    async def _view(self, request: web.Request) -> web.Response:
        level = request.query.get("press") or self._home
        with self._plant.lock:
            view = view_of(self._plant, level, self._access.may_command, time.monotonic())
        return _json(view)

    async def _trends(self, request: web.Request) -> web.Response:
        query = _query(request, _TrendQuery)
        metrics = query.metrics.split(",")
        with self._plant.lock:
            if (press := self._plant.presses.get(query.press)) is None:
                return _json([])
            now_s = time.monotonic()
            trends = press.trends.read(query.instrument, metrics, query.tone, query.span_s, now_s)
        return _json(trends)

    async def _zone(self, request: web.Request) -> web.Response:
        query = _query(request, _ZoneQuery)
        with self._plant.lock:
            if (press := self._plant.presses.get(query.press)) is None:
                return _json(Zone())
            return _json(zone_of(press, query.instrument, query.zone, time.monotonic()))

    async def _library(self, request: web.Request) -> web.Response:
        with self._plant.lock:
            press = self._plant.presses.get(request.query.get("press", ""))
            library = press and press.latest(topics.LIBRARY, Library)
        return _json(library)

    async def _earlier_jobs(self, request: web.Request) -> web.Response:
        with self._plant.lock:
            press = self._plant.presses.get(request.query.get("press", ""))
            return _json(earlier_jobs(press, request.query.get("search", "")) if press else [])

    async def _command(self, request: web.Request) -> web.Response:
        if not self._access.may_command:
            return _refusal(403, "This console only shows. Commands need --token-file.")
        if not self._access.accepts(request.headers.get("Authorization", "")):
            return _refusal(401, "The token is missing or wrong.")
        # A form on another site cannot send this type.
        if request.content_type != "application/json":
            return _refusal(415, "Send application/json.")
        order = msgspec.json.decode(await request.read(), type=_Order)
        command = msgspec.json.decode(order.fields, type=COMMANDS[order.name])
        if isinstance(command, ChangeJob) and command.job is not None:
            msgspec.convert(command.job, JobForm)  # names alone: no patches, values or limits
        if isinstance(command, ReportLink) and command != ReportLink(forget=True):
            return _refusal(400, "The console can forget a link, but not speak for one.")
        try:
            return _json(await self._connection.send(order.press, order.name, command))
        except CommandFailed as failure:
            return _refusal(503, str(failure))
