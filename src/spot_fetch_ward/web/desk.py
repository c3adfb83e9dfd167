"""Routes: robots, their stops and questions, alerts, the map and the history."""

import asyncio
import base64
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from spot_fetch_ward import history, views
from spot_fetch_ward.robots import Robot
from spot_fetch_ward.ward import Ward
from spot_fetch_ward.web.bodies import Body, Id, Name, Sentence
from spot_fetch_ward.web.guard import API, GuardedRoute, TheWard, Who, needs

router = APIRouter(prefix=API, route_class=GuardedRoute, tags=["desk"])


class Reset(Body):
    reason: str = Field(max_length=1000, description="The stop_reason that the caller has seen")


class Answer(Body):
    key: Name = Field(description="Of the question")
    text: Sentence


class Decision(Body):
    job: int
    allow: bool


@router.get("/state", openapi_extra=needs("patient"))
async def state(ward: TheWard, caller: Who) -> dict[str, Any]:
    """What the WebSocket `/api/v1/live` sends on each change."""
    return views.staff_view(ward) if caller.may("staff") else views.patient_view(ward, caller)


@router.post("/stop", openapi_extra=needs("staff"))
async def stop(ward: TheWard, caller: Who) -> dict[str, Any]:
    """A soft stop of every robot. It is not a certified emergency stop."""
    robots = list(ward.robots.by_name.values())
    problems = await ward.stop(robots, caller.name)
    return {
        "confirmed": bool(robots) and not any(problems),
        "robots": [
            {"name": robot.name, "confirmed": not problem, "problem": problem}
            for robot, problem in zip(robots, problems, strict=True)
        ],
    }


@router.post("/robots/{name}/reset", status_code=204, openapi_extra=needs("staff"))
async def reset(name: str, body: Reset, ward: TheWard, caller: Who) -> None:
    robot = _online(ward, name)
    ward.database.audit(caller.name, "reset", f"{name}: {body.reason}")
    _check(await ward.robots.ask(robot, "reset", reason=body.reason))


@router.post("/robots/{name}/answer", status_code=204, openapi_extra=needs("patient"))
async def answer(name: str, body: Answer, ward: TheWard, caller: Who) -> None:
    """A patient may say yes or no, about their own request."""
    robot = ward.robots.by_name.get(name)
    is_theirs = robot and views.asks_patient(ward, robot, caller) and body.text in ("yes", "no")
    if not (caller.may("staff") or is_theirs):
        raise HTTPException(403, "that question is not for this bed")
    _check(await ward.robots.ask(_online(ward, name), "answer", key=body.key, text=body.text))


@router.post("/robots/{name}/allow", status_code=204, openapi_extra=needs("staff"))
async def allow(name: str, body: Decision, ward: TheWard, caller: Who) -> None:
    """Decide on a job for a knife or scissors."""
    robot = _online(ward, name)
    deed = "sharp item allowed" if body.allow else "sharp item refused"
    ward.database.audit(caller.name, deed, f"{name}: job {body.job}")
    _check(await ward.robots.ask(robot, "allowJob", id=body.job, allow=body.allow))


@router.post("/alerts/{alert_id}/shown", status_code=204, openapi_extra=needs("staff"))
async def note_shown(alert_id: Id, ward: TheWard) -> None:
    """A screen shows it, so Spot may say so."""
    for alert in ward.alerts.open():
        if alert["id"] == alert_id and (robot := ward.robots.by_name.get(alert["robot"])):
            ward.robots.tell(robot, "alertShown", f"shown-{alert_id}", key=alert["key"])


@router.post("/alerts/{alert_id}/acknowledge", status_code=204, openapi_extra=needs("staff"))
async def acknowledge(alert_id: Id, ward: TheWard, caller: Who) -> None:
    ward.alerts.acknowledge(alert_id, caller.name)
    ward.changed.set()


@router.get("/map", openapi_extra=needs("staff"))
async def get_map(ward: TheWard) -> dict[str, Any]:
    return views.map_view(ward)


@router.get("/map.png", response_class=Response, openapi_extra=needs("staff"))
async def get_map_image(ward: TheWard) -> Response:
    if (image := views.shown_map(ward)) is None:
        raise HTTPException(404, "there is no map yet")
    return Response(base64.b64decode(image.png), media_type="image/png")


@router.get("/history", openapi_extra=needs("staff"))
async def get_history(
    ward: TheWard, days: Annotated[int, Query(ge=1, le=3660)] = 7
) -> dict[str, Any]:
    """Outcomes, waiting times to 5 s, and failures by cause."""
    return await asyncio.to_thread(history.summary, ward.database.folder, days)


@router.get("/history.csv", response_class=StreamingResponse, openapi_extra=needs("staff"))
async def export_history(ward: TheWard) -> StreamingResponse:
    headers = {"content-disposition": 'attachment; filename="requests.csv"'}
    return StreamingResponse(history.csv_pieces(ward.database.folder), 200, headers, "text/csv")


def _online(ward: Ward, name: str) -> Robot:
    if name not in ward.robots.by_name:
        raise HTTPException(404, "there is no such robot")
    if not ward.robots.by_name[name].is_online:
        raise HTTPException(409, f"{name} is not connected")
    return ward.robots.by_name[name]


def _check(problem: str) -> None:
    if problem:
        raise HTTPException(409, problem)
