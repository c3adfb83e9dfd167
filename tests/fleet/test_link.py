"""The link and the broker, seen from another MQTT client."""

import contextlib
import json
import math

import jsonschema
import pytest
from support.data import public_data
from support.orders import route
from support.ros import wait_until
from support.ward import client, robot_state

from spot_fetch.fleet import reports
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.fleet.mqtt import Connection, read_login
from spot_fetch_bench.fleet_day import campaign
from spot_fetch_bench.harness.mock_robot import MockRobot
from spot_fetch_bench.peers import vda_master
from spot_fetch_ward.broker import Broker
from spot_fetch_ward.cli.robot import write_login
from spot_fetch_ward.database import Database
from spot_fetch_ward.dispatcher import Dispatcher
from spot_fetch_ward.requests import Requests
from spot_fetch_ward.robots import Robots
from spot_fetch_ward.trial import TrialServer


@contextlib.contextmanager
def listening(login, topics=("#",)):
    heard, problems = [], []
    made = Connection(
        login, topics, lambda t, p, _: heard.append((t, p)), lambda: 0, problems.append
    )
    with contextlib.closing(made):
        made.start()
        yield made, heard, problems


@pytest.fixture
def broker(tmp_path):
    database = Database(tmp_path / "ward")
    for name in ("spot", "other"):
        write_login(database, name, tmp_path / f"{name}.yaml")
    with contextlib.closing(Broker(database)) as made:
        made.keep_up()
        yield made


def test_every_vda_5050_message_of_both_ends_fits_its_schema(tmp_path, broker):
    schemas, database = public_data("vda5050"), Database(tmp_path / "ward")
    robot = MockRobot(tmp_path / "spot.yaml", tmp_path / "robot", math.inf)
    with listening(broker.login, ["uagv/#", "spot_fetch/+/+/status"]) as (master, heard, _):
        robots, requests = Robots(master.publish), Requests(database)
        robots.admit(["spot"])
        dispatcher, passed = Dispatcher(database, requests, robots), []

        def status():
            while len(passed) < len(heard):
                passed.append(heard[len(passed)])
                robots.receive(*passed[-1], False)
            dispatcher.step()
            return requests.get(1)["status"]

        wait_until(lambda: master.is_up, "the broker")
        with contextlib.closing(robot):
            robot.start()
            requests.add("cup", "", "bed 1", False, "desk", None)
            wait_until(lambda: status() == "underway" and robot.stack.now.jobs, "the order")
            master.publish(vda.topic("spot", "order"), "{}")
            wait_until(lambda: status() and robots.by_name["spot"].state.errors, "a refusal")
            robots.tell(robots.by_name["spot"], "cancelOrder")
            wait_until(lambda: status() == "cancelled", "the cancel")
            master.publish(*vda.Headers().encode("spot", "order", route("ABcd", fetching="d")))
            wait_until(lambda: status() and robots.by_name["spot"].state.node_states, "a route")
        wait_until(lambda: b"OFFLINE" in heard[-1][1], "the farewell")
    standard = [
        (t.rpartition("/")[2], json.loads(p)) for t, p in heard if t[0] == "u" and p != b"{}"
    ]
    assert {kind for kind, _ in standard} == {
        "connection",
        "factsheet",
        "state",
        "order",
        "instantActions",
    }
    for kind, message in standard:
        jsonschema.validate(message, json.loads((schemas / f"{kind}.schema").read_text()))


def test_a_robot_needs_its_password_and_has_only_its_own_topics(tmp_path, broker):
    login = read_login(tmp_path / "other.yaml")
    with listening(login.model_copy(update={"password": "guess"})) as (_, _, problems):
        wait_until(lambda: any("refuses" in words for words in problems), "a refusal")
    with listening(broker.login) as (server, all_heard, _), listening(login) as (other, heard, _):
        wait_until(lambda: server.is_up and other.is_up, "both")
        own, own_order = reports.topic("other", "status"), vda.topic("other", "order")
        wait_until(lambda: server.publish(own_order, "0") or heard, "their subscriptions")
        for topic in (
            vda.topic("spot", "instantActions"),
            vda.topic("spot", "state"),
            own_order,
            own,
        ):
            other.publish(topic, "forged")
        wait_until(lambda: (own, b"forged") in all_heard, "its own topic")
        for topic in (vda.topic("spot", "order"), own_order):
            server.publish(topic, "1")
        wait_until(lambda: (own_order, b"1") in heard, "its own order")
    assert [topic for topic, payload in all_heard if payload == b"forged"] == [own]
    assert {topic for topic, _ in heard} == {own_order}


def test_browsers_and_robots_connect_with_tls(tmp_path):
    server = TrialServer(tmp_path, host="127.0.0.1")
    address = f"mqtts://127.0.0.1:{server.broker_port}"
    write_login(Database(server.data), "spot", server.robot_login, address, server.certificate.name)
    robot = MockRobot(server.robot_login, tmp_path / "robot")
    with contextlib.closing(server), contextlib.closing(robot):
        server.start()
        robot.start()
        staff = client(server, "staff")
        wait_until(lambda: robot_state(staff)["online"], "the robot")
        distrustful = read_login(server.robot_login).model_copy(update={"ca_file": None})
        with listening(distrustful) as (made, _, problems):
            assert "not trusted" in wait_until(lambda: problems, "a refusal")[0] and not made.is_up


def test_a_master_that_we_did_not_write_drives_an_order_an_update_and_a_cancel(tmp_path):
    with vda_master.master_and_robot(tmp_path) as (login, robot_login):
        robot = MockRobot(robot_login, tmp_path / "robot", math.inf)
        stack, add_walk = robot.stack, robot.stack.add_walk

        def walk(key, goal):
            stack.job_s = 0.3 if goal.x_m < 6 else math.inf  # the last is to be cancelled
            return add_walk(key, goal)

        stack.add_walk = walk
        with contextlib.closing(robot):
            robot.start()
            assert vda_master.drive(login, [(4, 2), (5, 2), (6, 2)], 90) == vda_master.EVENTS
    assert (stack.at.x_m, stack.now.jobs) == (5, ())


def test_several_stand_ins_deliver_every_request_once(tmp_path):
    rows = campaign(tmp_path, 4, 20, 1500, 0, print)
    assert {row["name"]: row["value"] for row in rows[:3]} == {
        "requests accepted": 20,
        "lost": 0,
        "done twice": 0,
    }
