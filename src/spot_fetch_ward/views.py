"""The ward as browsers see it."""

import heapq
import time
from typing import Any, Literal

from pydantic import BaseModel

from spot_fetch.fleet.reports import MapImage, digest
from spot_fetch.interaction.watch.status import state_words
from spot_fetch_ward.accounts import Caller
from spot_fetch_ward.dispatcher import AT_REQUESTER, free_in_s
from spot_fetch_ward.history import iso_time
from spot_fetch_ward.requests import Row
from spot_fetch_ward.robots import Robot
from spot_fetch_ward.ward import Ward

_SHOWN_OPEN, _SHOWN_ENDED, _ENDED_S = 100, 10, 600.0
_FOR_PATIENTS = ("right-item", "hand-over", "take")  # the other questions are for staff


class RequestView(BaseModel):
    id: int
    item: str
    colour: str
    place: str
    status: Literal["queued", "sent", "underway", "delivered", "failed", "cancelled"]
    urgent: bool
    asked_by: str
    robot: str | None
    reason: str
    code: str
    asked_at: str | None
    ended_at: str | None
    position: int | None = None  # in the queue, from 1
    eta_s: int | None = None  # a guess, to the minute; none while no robot can work
    stage: str = ""
    arrived: bool = False


def request_views(ward: Ward, rows: list[Row]) -> list[RequestView]:
    is_any_open = any(row["ended_s"] is None for row in rows)
    outlook, views = _outlook(ward) if is_any_open else {}, []
    for row in rows:
        times = {"asked_at": iso_time(row["created_s"]), "ended_at": iso_time(row["ended_s"])}
        views.append(RequestView(**row, **times, **outlook.get(row["id"], {})))
    return views


def _outlook(ward: Ward) -> dict[int, dict[str, Any]]:
    """Each job is taken to last as long as the latest ones did."""
    job_s, robots, outlook = ward.requests.usual_job_s(), ward.robots.by_name, {}
    free_s = {
        name: free_in_s(robot, ward.requests.by_robot().get(name), job_s)
        for name, robot in robots.items()
        if robot.can_work
    }
    for row in ward.requests.open():
        if robot := robots.get(row["robot"]):
            is_on_it = robot.is_online and robot.status.order_id == ward.dispatcher.order_id(row)
            outlook[row["id"]] = {
                "stage": state_words(robot.status.state) if is_on_it else "",
                "arrived": is_on_it and robot.status.state in AT_REQUESTER,
            }
            if robot.name in free_s:
                outlook[row["id"]]["eta_s"] = _to_minute_s(free_s[robot.name])
    ends_s = sorted(free_s.values())
    queued = (row for row in ward.requests.open() if row["status"] == "queued")
    for position, row in enumerate(queued, 1):
        outlook[row["id"]] = {"position": position}
        if ends_s:
            heapq.heapreplace(ends_s, end_s := ends_s[0] + job_s)
            outlook[row["id"]]["eta_s"] = _to_minute_s(end_s)
    return outlook


def _to_minute_s(duration_s: float) -> int:
    return 60 * max(round(duration_s / 60), 1)


def staff_view(ward: Ward) -> dict[str, Any]:
    rows = ward.requests.open()[:_SHOWN_OPEN] + ward.requests.lately_ended(_ENDED_S, _SHOWN_ENDED)
    keys = ("id", "kind", "text", "place", "x_m", "y_m", "times_raised")
    return {
        "robots": [_robot_view(ward, robot) for robot in ward.robots.by_name.values()],
        "requests": [view.model_dump() for view in request_views(ward, rows)],
        "waiting": len(ward.requests.open()),
        "alerts": [
            {key: alert[key] for key in keys} | {"raised_at": iso_time(alert["raised_s"])}
            for alert in ward.alerts.open()
        ],
        "revision": digest(f"{ward.catalogue.revision} {ward.places()}"),
    }


def patient_view(ward: Ward, caller: Caller) -> dict[str, Any]:
    """Only their own requests, and Spot's questions about those."""
    rows = [
        row
        for row in ward.requests.page(_SHOWN_ENDED, None, caller.name)
        if row["ended_s"] is None or time.time() - row["ended_s"] < _ENDED_S
    ]
    robots = [
        {"name": robot.name, "online": True, "question": _question(ward, robot)}
        for robot in ward.robots.by_name.values()
        if asks_patient(ward, robot, caller)
    ]
    requests = [view.model_dump() for view in request_views(ward, rows)]
    return {"robots": robots, "requests": requests, "waiting": 0, "alerts": [], "revision": ""}


def asks_patient(ward: Ward, robot: Robot, caller: Caller) -> bool:
    question = _question(ward, robot)
    return bool(
        question and question["asked_by"] == caller.name and question["topic"] in _FOR_PATIENTS
    )


def _question(ward: Ward, robot: Robot) -> dict[str, Any] | None:
    if not (robot.is_online and (question := robot.status.question)):
        return None
    request = ward.requests.get(ward.dispatcher.request_id(robot.status.order_id) or 0) or {}
    return question.model_dump() | {key: request.get(key, "") for key in ("asked_by", "place")}


def _robot_view(ward: Ward, robot: Robot) -> dict[str, Any]:
    status, at = robot.status, robot.state and robot.state.agv_position
    shown = {
        "detail",
        "stop_reason",
        "halt_reason",
        "battery_percent",
        "held",
        "route_m",
        "site_problem",
    }
    return status.model_dump(include=shown) | {
        "name": robot.name,
        "online": robot.is_online and status.linked,
        "state": state_words(status.state),
        "charging": bool(robot.state and robot.state.battery_state.charging),
        "pose": [at.x, at.y, at.theta] if at else None,
        "question": _question(ward, robot),
        "up_to_date": status.site_revision == ward.catalogue.revision,
    }


def shown_map(ward: Ward) -> MapImage | None:
    """A robot's own, on which it is placed; or else the uploaded plan, or the site's."""
    of_robots = (robot.map for robot in ward.robots.by_name.values() if robot.map)
    return next(of_robots, None) or ward.catalogue.plan or ward.catalogue.site_map


def map_view(ward: Ward) -> dict[str, Any]:
    catalogue, image = ward.catalogue, shown_map(ward)
    worlds = [robot.world for robot in ward.robots.by_name.values()]
    places = dict(catalogue.own_places)
    places |= {name: place for world in worlds for name, place in world.places.items()}
    drawn = [*catalogue.layout.zones, *catalogue.site.layout.zones]
    zones = [*catalogue.site.about.zones, *(zone for world in worlds for zone in world.zones)]
    return {
        "image": image and image.model_dump(exclude={"png"}) | {"tag": digest(image.png)},
        "layout": catalogue.layout.model_dump(mode="json"),
        "layout_tag": catalogue.layout_tag(),
        "fixed_places": {
            n: p.model_dump() for n, p in places.items() if n not in catalogue.layout.places
        },
        "fixed_zones": [zone.model_dump() for zone in zones if zone not in drawn],
        "items": [item.model_dump() for item in ward.robots.items()],
    }
