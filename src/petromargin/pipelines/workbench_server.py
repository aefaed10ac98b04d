"""The workbench's server: one page and a JSON API, for this machine's user alone. See docs/reference/workbench-api.md."""

import errno
import gc
import logging
import secrets
import signal
import socket
import sys
from collections.abc import AsyncIterator, Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from http import HTTPStatus
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from petromargin.assets.report.packing import as_json
from petromargin.assets.report.page import render_page
from petromargin.assets.workbench.live_desk import READING, LiveDesk, Replaced
from petromargin.assets.workbench.parameters import parameters_of
from petromargin.assets.workbench.views import has_invented_files
from petromargin.assets.workbench.what_if.form import MOST_CHARACTERS, Form
from petromargin.assets.workbench.what_if.saved import NameTaken
from petromargin.models.core.errors import Problem, Refusal, suggestion

LOOPBACK = "127.0.0.1"
TOKEN_HEADER = "X-Petromargin-Token"
MOST_BODY_BYTES = 256 * 1024
SECONDS_TO_FINISH = 60  # for a request in hand, such as a save, once it is told to stop
POSTED: dict[str, Callable[[LiveDesk, Form], object]] = {"what_if": LiveDesk.what_if, "save": LiveDesk.save}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_FORM_FIELDS = [field.alias or name for name, field in Form.model_fields.items()]
_log = logging.getLogger(__name__)


def serve_workbench(root: Path, port: int, on_ready: Callable[[str], None]) -> None:
    """Until it is interrupted or told to stop. Port 0 is any that is free."""
    # A command hardly ever sweeps for cycles. A server must, or each what-if would stay in memory.
    gc.freeze()
    gc.set_threshold(20_000, 2, 5)
    sys.setswitchinterval(0.001)  # or a what-if's DuckDB waits 5 ms for its other thread at each call
    with _listener(port) as listener:
        port = listener.getsockname()[1]
        desk = LiveDesk(root)
        app = _application(desk, port, lambda: on_ready(f"http://{LOOPBACK}:{port}/"))
        config = uvicorn.Config(
            app,
            log_level="error",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=SECONDS_TO_FINISH,
        )
        # Having stopped, uvicorn raises the signal again.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt), ThreadPoolExecutor(1) as aside:
            aside.submit(desk.warm)
            uvicorn.Server(config).run([listener])


def _listener(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cure = f"If that is a workbench, open http://{LOOPBACK}:{port}/. Otherwise give another --port, or 0 for any."
            raise Refusal(Problem("", f"port {port} is in use", cure)) from None
        what = f"port {port} cannot be used ({error.strerror})"
        raise Refusal(Problem("", what, "Give another --port, or 0 for any.")) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a short reply waits 40 ms
    return listener


def _application(desk: LiveDesk, port: int, on_ready: Callable[[], None]) -> Starlette:
    token = secrets.token_urlsafe(32)

    def page(_: Request) -> Response:
        html = render_page(
            "workbench.html", invented=has_invented_files(desk.root), token=token, desk=desk.root.name
        )
        return HTMLResponse(html, headers=_HEADERS)

    async def api(request: Request) -> Response:
        call = request.path_params["call"]
        if call not in READING | POSTED:
            raise HTTPException(
                HTTPStatus.NOT_FOUND, f"there is no call {call!r}. {suggestion(call, READING | POSTED)}"
            )
        if (request.method == "POST") != (call in POSTED):
            raise HTTPException(
                HTTPStatus.METHOD_NOT_ALLOWED, f"{call} takes {'POST' if call in POSTED else 'GET'}"
            )
        if call in READING:
            given = dict(request.query_params)
            fields = {*given, *parameters_of(READING[call])}
            return await run_in_threadpool(_answer, lambda: desk.get(call, _within_limits(given)), fields)
        if not secrets.compare_digest(request.headers.get(TOKEN_HEADER, "").encode(), token.encode()):
            raise HTTPException(
                HTTPStatus.FORBIDDEN, f"{TOKEN_HEADER} is missing or out of date. Reload the page"
            )
        body = await _body(request)
        return await run_in_threadpool(_answer, lambda: POSTED[call](desk, Form.read(body)), _FORM_FIELDS)

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        on_ready()
        yield

    def refused(_: Request, error: Exception) -> Response:
        assert isinstance(error, HTTPException)
        return _refusal(error.status_code, error.detail)

    return Starlette(
        routes=[Route("/", page), Route("/api/{call}", api, methods=["GET", "POST"])],
        middleware=[Middleware(_OwnPageOnly, port=port)],
        exception_handlers={HTTPException: refused},
        lifespan=lifespan,
    )


class _OwnPageOnly:
    """Any site that the user visits can send requests to the loopback, or point a name of its own at it."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        fault = self._fault(Headers(scope=scope), scope["path"]) if scope["type"] == "http" else None
        await (_refusal(HTTPStatus.FORBIDDEN, fault) if fault else self._app)(scope, receive, send)

    def _fault(self, headers: Headers, path: str) -> str | None:
        host = headers.get("Host", "").lower()
        if host not in self._hosts:
            return f"this server answers only at http://{self._hosts[0]}/"
        # An image or a script is fetched with no Origin. A link from elsewhere may still open the page.
        is_foreign = path != "/" and headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")
        if is_foreign or headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "this server answers only its own page"
        return None


async def _body(request: Request) -> bytes:
    body = b""
    with suppress(ClientDisconnect):
        async for chunk in request.stream():
            if len(body := body + chunk) > MOST_BODY_BYTES:
                what = f"the request is larger than {MOST_BODY_BYTES // 1024} KB"
                raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, what)
    return body


def _within_limits(parameters: dict[str, str]) -> dict[str, str]:
    for name, text in parameters.items():
        if len(text) > MOST_CHARACTERS:
            raise Refusal(Problem(name, f"it is longer than {MOST_CHARACTERS} characters"))
    return parameters


def _answer(work: Callable[[], object], fields: Collection[str]) -> Response:
    try:
        return _json(HTTPStatus.OK, work())
    except Replaced as refusal:
        return _json(HTTPStatus.CONFLICT, _problems(refusal, fields) | {"replaced": True})
    except NameTaken as refusal:
        return _json(HTTPStatus.CONFLICT, _problems(refusal, fields) | {"version": refusal.version})
    except Refusal as refusal:
        return _json(HTTPStatus.BAD_REQUEST, _problems(refusal, fields))
    except OSError as error:
        what = f"{error.filename or 'a file'}: {error.strerror or error}. Check its permissions and the disk"
        return _refusal(HTTPStatus.INTERNAL_SERVER_ERROR, what)
    except Exception:
        _log.exception("petromargin explore failed on a request")
        what = "petromargin has a fault of its own here. The terminal that runs it has the details"
        return _refusal(HTTPStatus.INTERNAL_SERVER_ERROR, what)


def _problems(refusal: Refusal, fields: Collection[str]) -> dict[str, object]:
    """A place that is no field, such as a file's row, stays in the message."""

    def shown(problem: Problem) -> dict[str, str | None]:
        if problem.where and problem.where.partition(".")[0] not in fields:
            return {"field": None, "message": str(problem)}
        message = str(Problem("", problem.what, problem.cure))
        return {"field": problem.where or None, "message": message[:1].upper() + message[1:]}

    return {"problems": list(map(shown, refusal.problems))}


def _refusal(status: int, what: str) -> Response:
    return _json(status, _problems(Refusal(Problem("", what)), ()))


def _json(status: int, data: object) -> Response:
    return Response(as_json(data), status, _HEADERS, "application/json")
