"""The ASGI application."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import prometheus_client as prometheus
from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from spot_fetch import __version__
from spot_fetch.errors import Reason, SpotFetchError
from spot_fetch.fleet.mqtt import BrokerLogin
from spot_fetch_ward.broker import Broker
from spot_fetch_ward.models import Models
from spot_fetch_ward.ward import Ward
from spot_fetch_ward.web import admin, asking, desk, limits, sessions
from spot_fetch_ward.web.guard import API, Guard, GuardedRoute, needs
from spot_fetch_ward.web.live import Live
from spot_fetch_ward.web.metrics import Timing, WardCollector

_STATUS = {Reason.BAD_INPUT: 422, Reason.LIMIT: 429, Reason.UNAVAILABLE: 503}


def create_app(ward: Ward, login: BrokerLogin, broker: Broker | None = None) -> FastAPI:
    live, registry, allowances = Live(ward), prometheus.CollectorRegistry(), limits.Allowances()
    registry.register(WardCollector(ward, live))

    @contextlib.asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        tasks = [asyncio.create_task(work) for work in (ward.run(login, broker), live.run())]
        yield
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)

    app = FastAPI(title="spot_fetch ward", version=__version__, openapi_url=None, lifespan=lifespan)
    app.state.ward, app.state.models = ward, Models(ward.catalogue)
    app.state.allowances, app.state.hashing = allowances, asyncio.Semaphore(2)
    tools = APIRouter(route_class=GuardedRoute, tags=["tools"])

    @tools.get("/metrics", response_class=Response, openapi_extra=needs("staff"))
    async def metrics() -> Response:
        return Response(
            prometheus.generate_latest(registry), 200, None, "text/plain; version=0.0.4"
        )

    @tools.get("/openapi.json", openapi_extra=needs("staff"))
    async def description() -> dict[str, Any]:
        described = app.openapi()
        described["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return described

    for router in (sessions.router, asking.router, desk.router, admin.router, tools):
        app.include_router(router)
    app.add_api_websocket_route(f"{API}/live", live.serve)
    app.mount("/", StaticFiles(directory=Path(__file__).parents[1] / "static", html=True))
    for kind in (SpotFetchError, RequestValidationError, UnicodeError):
        app.add_exception_handler(kind, _refusal)
    app.add_middleware(Guard, ward=ward, allowances=allowances)
    app.add_middleware(Timing, registry=registry)
    return app


async def _refusal(_request: Request, error: Exception) -> JSONResponse:
    """One line that names the cause. It never repeats the body, which may hold a password."""
    code, words = Reason.BAD_INPUT, "the text is not valid Unicode"
    if isinstance(error, SpotFetchError):
        code, words = error.code, str(error)
    elif isinstance(error, RequestValidationError):
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"][1:] or first["loc"]))[:100]
        words = f"{where}: {first['msg'].removeprefix('Value error, ')}"
    words = words.encode(errors="replace").decode()
    return JSONResponse({"detail": words, "code": code}, _STATUS.get(code, 409))
