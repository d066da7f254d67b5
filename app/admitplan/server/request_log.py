"""A log line and a count for each request. Routes are named by their templates, because paths hold patient ids."""

import logging
import secrets
import time
from http import HTTPMethod

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from admitplan.server.metrics import Metrics

log = logging.getLogger("admitplan.request")

_ROUTINE = ("/healthz", "/readyz", "/metrics", "/static")


class RequestLog:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request_id, started, status = secrets.token_hex(8), time.perf_counter(), 500

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)["X-Request-Id"] = request_id
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            log.exception("The request failed", extra={"fields": {"request_id": request_id}})
            raise
        finally:
            self._record(scope, request_id, status, time.perf_counter() - started)

    def _record(self, scope: Scope, request_id: str, status: int, seconds: float) -> None:
        # Whatever a caller can choose freely stays out: it could name a patient, and would make endless series.
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "OTHER"
        other = "/static" if scope["path"].startswith("/static/") else "(no route)"
        route = getattr(scope.get("route"), "path", other).replace(":path}", "}")
        self._metrics.count_request(method, route, status, seconds)
        if status < 400 and route in _ROUTINE:
            return
        visit = scope.get("state", {}).get("visit")
        fields = {
            "request_id": request_id,
            "method": method,
            "route": route,
            "status": status,
            "ms": round(1000 * seconds, 1),
            "caller": visit.caller.name if visit and visit.caller else None,
        }
        log.log(logging.WARNING if status >= 500 else logging.INFO, "%s %s", method, route, extra={"fields": fields})
