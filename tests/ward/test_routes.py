"""The server's routes, with the real broker and link, and a mock of the robot's stack."""

import base64
import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from support.ros import wait_until
from support.ward import client, robot_state, running_ward
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from spot_fetch.fleet.instant_actions import STOP_REASON
from spot_fetch.interaction.alerts import Alert
from spot_fetch.interaction.dialogues import Question
from spot_fetch.mapping.map_file import load_map
from spot_fetch.mapping.site import Site
from spot_fetch_ward.accounts import ROLES

CUP = {"item": "cup", "place": "bed 1"}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with running_ward(tmp_path_factory.mktemp("ward")) as (server, robot):
        yield server, robot, client(server, "staff"), client(server, "admin")


@pytest.fixture
def ward(running):
    yield running
    _, robot, staff, _ = running
    robot.stack.now = replace(robot.stack.now, stop="", stop_reason="", question=None)
    for request in staff.get("state").json()["requests"]:
        staff.post(f"requests/{request['id']}/cancel")
    wait_until(lambda: not robot.stack.now.jobs and robot_state(staff)["state"] == "Idle", "rest")


def patient_of(server, admin, items=("cup",)):
    url = admin.post("beds", json={"place": "Bed 1", "items": items}).json()["url"]
    return client(server, bed=url.partition("#bed=")[2])


def status(staff, request):
    return staff.get(f"requests/{request['id']}").json()["status"]


def test_every_route_needs_a_login_and_its_role(ward):
    server, _, staff, admin = ward
    callers = {"patient": patient_of(server, admin), "staff": staff}
    paths, public, for_patients = admin.get(f"{server.url}/openapi.json").json()["paths"], [], set()
    nobody, forger = client(server), client(server)
    forger.headers["Authorization"] = "Bearer made-up"
    for path, operations in paths.items():
        for method, about in operations.items():
            url, role = server.url + re.sub(r"\{\w+\}", "1", path), about.get("x-role")
            if role is None:
                public.append(path)
                continue
            for caller in (nobody, forger):
                assert caller.request(method, url, content="{").status_code == 401, path
            for lower in ROLES[: ROLES.index(role)]:
                assert callers[lower].request(method, url, content="{").status_code == 403, path
            for_patients |= (
                {path.removeprefix("/api/v1/").split("/")[0]} if role == "patient" else set()
            )
            assert role == "admin" or "admin" not in about["tags"]
    assert sorted(public) == ["/api/v1/health", "/api/v1/login"]
    assert for_patients == {"logout", "me", "requests", "robots", "state"}
    assert len(paths) > 25
    assert nobody.get("unknown").status_code == 401


def test_the_socket_needs_a_login_from_this_site_and_ends_with_it(ward):
    server, user = ward[0], client(ward[0], "staff")
    url, login = f"ws{server.url[4:]}/api/v1/live", {"Authorization": user.headers["Authorization"]}
    for how in ({}, {"additional_headers": login, "origin": "http://elsewhere.invalid"}):
        with pytest.raises(InvalidStatus):
            connect(url, proxy=None, **how)
    with connect(url, additional_headers=login, proxy=None) as socket:
        assert '"name": "spot"' in socket.recv(30)
        user.post("logout")
        with pytest.raises(ConnectionClosed):
            [socket.recv(30) for _ in range(20)]
    assert user.get("me").status_code == 401


def test_a_cookie_changes_nothing_without_the_header_or_from_another_site(ward):
    browser, body = client(ward[0]), {"name": "Staff ", "password": ward[0].password}
    assert "httponly" in browser.post("login", json=body).headers["set-cookie"].lower()
    assert browser.get("me").json()["name"] == "staff"
    assert browser.post("requests", json=CUP).status_code == 403
    browser.headers["X-Spot-Fetch"] = "1"
    for header in ({"Origin": "http://elsewhere.invalid"}, {"Host": "elsewhere.invalid"}):
        assert browser.post("requests", json=CUP, headers=header).status_code == 403
    assert browser.post("requests", json=CUP).status_code == 201


def test_guessing_a_password_is_slowed_and_a_users_tokens_can_be_revoked(ward):
    server, _, _, admin = ward
    user = {"name": "night shift", "password": "long enough"}
    assert admin.post("users", json=user | {"role": "staff"}).status_code == 204
    own = client(server, **user)
    admin.patch("users/night shift", json={})
    assert own.get("me").status_code == 401
    codes = [own.post("login", json=user | {"password": "a guess"}).status_code for _ in range(7)]
    assert codes[:5] == [401] * 5 and codes[-1] == 429
    assert admin.delete("users/admin").status_code == 422  # the only one
    assert b"long enough" not in b"".join(p.read_bytes() for p in server.data.glob("ward.sqlite*"))


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        (CUP | {"item": "morphine"}, 422, "ask a nurse"),
        (CUP | {"item": "piano"}, 422, "cannot fetch"),
        (CUP | {"place": "bed 11"}, 422, "did you mean 'bed 1'"),
        (CUP | {"colour": "loud"}, 422, "loud"),
        ({"item": "cup"}, 422, "place"),
        ([], 422, "body"),
        (CUP | {"item": "x" * 100_000}, 413, "limit"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(ward, body, code, words):
    reply = ward[2].post("requests", json=body)
    assert (reply.status_code, words in reply.json()["detail"]) == (code, True)


def test_requests_go_one_at_a_time_and_the_urgent_first(ward):
    _, robot, staff, _ = ward
    first = staff.post("requests", json=CUP, headers={"Idempotency-Key": "k"}).json()
    assert (
        staff.post("requests", json=CUP, headers={"Idempotency-Key": "k"}).json()["id"]
        == first["id"]
    )
    other = staff.post("requests", json=CUP | {"item": "book"}, headers={"Idempotency-Key": "k"})
    assert other.status_code == 409
    wait_until(lambda: status(staff, first) == "underway", "the first")
    book, phone = (
        staff.post("requests", json=CUP | {"item": i}).json() for i in ("Book", "mobile")
    )
    assert (phone["item"], phone["position"], phone["eta_s"] > 0) == ("cell phone", 2, True)
    assert staff.patch(f"requests/{phone['id']}", json={"urgent": True}).json()["position"] == 1
    robot.stack.end("delivered")
    wait_until(lambda: status(staff, phone) == "underway", "the urgent one")
    robot.stack.end("failed", "=HYPERLINK(1)", "item_not_found")
    wait_until(lambda: status(staff, book) == "underway", "the last")
    staff.post(f"requests/{book['id']}/cancel")
    wait_until(lambda: not robot.stack.now.jobs, "the cancel")
    page = staff.get("requests?limit=2").json()
    assert [one["status"] for one in page["requests"]] == ["failed", "cancelled"]
    assert (
        staff.get(f"requests?before={page['next']}").json()["requests"][0]["status"] == "delivered"
    )
    assert staff.get("history").json()["failures"]["item_not_found"] == 1
    rows = list(csv.DictReader(io.StringIO(staff.get("history.csv").content.decode("utf-8-sig"))))
    assert rows[-1]["reason"] == "'=HYPERLINK(1)"
    assert 'spot_fetch_robot_online{robot="spot"} 1' in staff.get(f"{ward[0].url}/metrics").text


def test_a_stop_says_whether_it_was_confirmed_and_reaches_a_robot_that_comes_back(ward):
    _, robot, staff, admin = ward
    assert staff.post("stop").json()["confirmed"] and robot.stack.now.stop
    assert staff.post("robots/spot/reset", json={"reason": "an older one"}).status_code == 409
    assert robot.stack.now.stop
    assert staff.post("robots/spot/reset", json={"reason": STOP_REASON}).status_code == 204
    assert admin.get("audit").json()["entries"][0]["what"] == "reset"
    robot.close()
    assert not staff.post("stop").json()["confirmed"] and not robot.stack.now.stop
    robot.start()
    wait_until(lambda: robot.stack.now.stop and robot_state(staff)["stop_reason"], "the owed stop")


def test_a_job_outlives_a_restart_of_the_link(ward):
    _, robot, staff, _ = ward
    request = staff.post("requests", json=CUP).json()
    wait_until(lambda: staff.get(f"requests/{request['id']}").json()["stage"], "the job")
    robot.close()
    robot.stack.end("delivered")
    robot.start()
    wait_until(lambda: status(staff, request) == "delivered", "its end")
    assert len(robot.stack.added) == len(set(robot.stack.added))


def test_a_patient_asks_for_allowed_things_at_their_bed_and_nothing_else(ward):
    server, robot, staff, admin = ward
    assert admin.post("beds", json={"place": "bed 1", "items": ["knife"]}).status_code == 422
    patient = patient_of(server, admin)
    for change in ({"item": "book"}, {"place": "nurse station"}, {"urgent": True}):
        assert patient.post("requests", json=CUP | change).status_code == 403
    theirs = staff.post("requests", json=CUP).json()
    assert patient.post(f"requests/{theirs['id']}/cancel").status_code == 404
    wait_until(lambda: robot.stack.now.jobs, "the staff's job")
    robot.stack.now = replace(robot.stack.now, question=Question("Right?", "yes-no", "right-item"))
    key = wait_until(lambda: robot_state(staff)["question"], "the question")["key"]
    assert patient.post("robots/spot/answer", json={"key": key, "text": "yes"}).status_code == 403
    codes = [patient.post("requests", json=CUP).status_code for _ in range(4)]
    assert codes == [201, 201, 201, 429]
    robot.stack.end("delivered")
    robots = wait_until(lambda: patient.get("state").json()["robots"], "their question")
    assert staff.post("robots/spot/answer", json={"key": key, "text": "yes"}).status_code == 409
    answer = {"key": robots[0]["question"]["key"], "text": "no"}
    assert patient.post("robots/spot/answer", json=answer).status_code == 204
    assert robot.stack.calls[-1] == ("answer", "no")
    assert {one["asked_by"] for one in patient.get("requests").json()["requests"]} == {"bed:bed 1"}
    patient_of(server, admin)
    assert patient.get("me").status_code == 401


def test_an_alert_stays_until_it_is_acknowledged_even_if_the_robot_forgets_it(ward):
    _, robot, staff, _ = ward
    alerts = tuple(Alert(id=number, kind="help", text="Help") for number in (1, 2))
    robot.stack.now = replace(robot.stack.now, alerts=alerts)
    first, second = wait_until(lambda: staff.get("state").json()["alerts"], "the alerts")
    staff.post(f"alerts/{first['id']}/shown")
    wait_until(lambda: ("shown", 1) in robot.stack.calls, "Spot to know that it is shown")
    staff.post(f"alerts/{first['id']}/acknowledge")
    wait_until(lambda: len(robot.stack.now.alerts) == 1, "the robot to close it")
    robot.close()
    robot.stack.now = replace(robot.stack.now, alerts=(), battery_percent=55)
    robot.start()
    wait_until(lambda: robot_state(staff)["battery_percent"] == 55, "the restart")
    assert [alert["id"] for alert in staff.get("state").json()["alerts"]] == [second["id"]]
    staff.post(f"alerts/{second['id']}/acknowledge")


def test_a_typed_call_for_help_stops_spot_and_raises_an_alert(ward):
    _, robot, staff, _ = ward
    wishes = staff.post("understand", json={"text": "two mugs to bed one"}).json()["wishes"]
    assert wishes == [CUP | {"colour": ""}] * 2
    meaning = staff.post("understand", json={"text": "she has fallen", "place": "bed 1"}).json()
    assert (meaning["intent"], meaning["stop_confirmed"], robot.stack.now.stop) == (
        "help",
        True,
        "soft",
    )
    (alert,) = staff.get("state").json()["alerts"]
    assert staff.post(f"alerts/{alert['id']}/acknowledge").status_code == 204


def test_an_edit_of_the_map_reaches_the_robot_and_no_edit_is_overwritten(ward):
    _, robot, staff, admin = ward
    tag = admin.get("map").json()["layout_tag"]
    zone = {"kind": "keep-out", "corners_m": [[0, 0], [1, 0], [1, 1], [0, 1]]}
    crossed = zone | {"corners_m": [[0, 0], [1, 1], [1, 0], [0, 1]]}
    reply = admin.put("layout", json={"layout": {"zones": [crossed]}, "based_on": tag})
    assert "crosses itself" in reply.json()["detail"]
    layout = {"zones": [zone], "places": {"Day Room": {"x_m": 2, "y_m": 3}}}
    assert admin.put("layout", json={"layout": layout, "based_on": tag}).status_code == 200
    assert admin.put("layout", json={"layout": {}, "based_on": tag}).status_code == 409
    wait_until(lambda: robot_state(staff)["up_to_date"], "the robot to take it")
    site = Site(robot.stack.site)
    assert (len(site.about.zones), list(site.places())) == (1, ["day room"])
    assert "added keep-out zone" in admin.get("audit").json()["entries"][0]["detail"]


def test_a_floor_plan_is_loaded_with_the_robot_stopped(ward):
    _, robot, _, admin = ward
    Image.fromarray(np.pad(np.full((38, 78), 255, np.uint8), 1)).save(png := io.BytesIO(), "PNG")
    files = {"Ward.PNG": base64.b64encode(png.getvalue()).decode()}
    assert "metres wide" in admin.put("plan", json={"files": files}).json()["detail"]
    about = base64.b64encode(b"image: /another/place.png\nresolution: 0.2\norigin: [1, 0, 0]")
    assert admin.put("plan", json={"files": files | {"w.yaml": about.decode()}}).status_code == 204
    _, file = wait_until(lambda: next((c for c in robot.stack.calls if c[0] == "load"), 0), "load")
    grid = load_map(file)
    assert (grid.cells.shape, grid.resolution_m, grid.occupied.sum()) == ((40, 80), 0.2, 236)
    assert "floor plan" in robot.stack.now.stop_reason
    wait_until(lambda: ("save",) in robot.stack.calls, "the site to be saved")
