"""What every call passes before its body is read: origin, login, role, rate and size."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.responses import JSONResponse, Response
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from spot_fetch.fleet.mqtt import is_loopback
from spot_fetch_ward.accounts import Caller, Role
from spot_fetch_ward.ward import Ward
from spot_fetch_ward.web import limits

API = "/api/v1"
COOKIE, CSRF_HEADER = "spot_fetch_session", "x-spot-fetch"
_PUBLIC = {("GET", f"{API}/health"), ("POST", f"{API}/login")}
_GUARDED = ("/api/", "/metrics", "/openapi.json")
_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src 'self' data:; base-uri 'none';"
    " form-action 'self'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
}


def needs(role: Role, max_bytes: int = limits.BODY_BYTES) -> dict[str, Any]:
    """For a route's `openapi_extra`, from which GuardedRoute enforces it."""
    return {"x-role": role, "x-max-bytes": max_bytes, "security": [{"token": []}]}


def token_of(connection: HTTPConnection) -> str:
    if "authorization" in connection.headers:
        scheme, _, token = connection.headers["authorization"].partition(" ")
        return token.strip() if scheme.lower() == "bearer" else ""
    return connection.cookies.get(COOKIE, "")


class Guard:
    def __init__(self, app: ASGIApp, ward: Ward, allowances: limits.Allowances) -> None:
        self._app, self._ward, self._allowances = app, ward, allowances

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                is_data = scope["path"].startswith(_GUARDED)
                headers.setdefault("cache-control", "no-store" if is_data else "no-cache")
            await send(message)

        try:
            self._check(HTTPConnection(scope))
        except HTTPException as refusal:
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            reply = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
            return await reply(scope, receive, with_headers)
        return await self._app(scope, receive, with_headers)

    def _check(self, connection: HTTPConnection) -> None:
        scope, headers = connection.scope, connection.headers
        host, method = headers.get("host", "").lower(), scope.get("method", "GET")
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            name = ""
        # Or a page elsewhere could point a name of its own at this computer.
        if scope["scheme"] in ("http", "ws") and not is_loopback(name):
            raise HTTPException(403, "without TLS, the server answers only as localhost")
        if "origin" in headers and headers["origin"].lower().partition("://")[2] != host:
            raise HTTPException(403, "calls from other sites are refused")
        is_open = scope["type"] == "http" and not scope["path"].startswith(_GUARDED)
        if is_open or (method, scope["path"]) in _PUBLIC:
            return
        if (caller := self._ward.accounts.caller(token_of(connection))) is None:
            raise HTTPException(401, "log in first", {"www-authenticate": "Bearer"})
        if method != "GET" and "authorization" not in headers and CSRF_HEADER not in headers:
            raise HTTPException(403, f"a change by cookie needs the header {CSRF_HEADER}")
        is_allowed = (
            self._allowances.staff_calls.take(caller.session)
            if caller.may("staff")
            else self._allowances.bed_calls.take(caller.name)
        )
        if not is_allowed and scope["path"] != f"{API}/stop":
            raise HTTPException(429, "too many calls; wait a moment", {"retry-after": "1"})
        scope["caller"] = caller


class GuardedRoute(APIRoute):
    """A route that names no role is refused to all, unless it is one of the two public ones."""

    def get_route_handler(self) -> Callable[[Request], Any]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()
        extra = self.openapi_extra or {}
        max_bytes = extra.get("x-max-bytes", limits.BODY_BYTES)
        too_large = HTTPException(413, f"the body is larger than the limit of {max_bytes} bytes")

        async def guarded(request: Request) -> Response:
            if (request.method, request.scope["path"]) not in _PUBLIC:
                caller, role = request.scope.get("caller"), extra.get("x-role")
                if not (caller and role and caller.may(role)):
                    raise HTTPException(403, f"this is for the role '{role}'")
            if int(request.headers.get("content-length", 0)) > max_bytes:
                raise too_large
            left = max_bytes

            async def counted() -> Message:
                nonlocal left
                message = await request.receive()
                if (left := left - len(message.get("body", b""))) < 0:
                    raise too_large
                return message

            return await handle(Request(request.scope, counted))

        return guarded


async def _ward(request: Request) -> Ward:
    ward: Ward = request.app.state.ward
    return ward


async def _caller(request: Request) -> Caller:
    caller: Caller = request.scope["caller"]
    return caller


TheWard = Annotated[Ward, Depends(_ward)]
Who = Annotated[Caller, Depends(_caller)]
