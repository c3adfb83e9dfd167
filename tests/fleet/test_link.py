"""The link and the broker, seen from another MQTT client."""

import contextlib
import json
import math
from dataclasses import replace

import jsonschema
import pytest
from support.data import public_data
from support.ros import wait_until
from support.ward import client, robot_state

from spot_fetch.fleet import reports
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.fleet.instant_actions import InstantActions
from spot_fetch.fleet.mqtt import Connection, read_login
from spot_fetch.fleet.orders import Orders
from spot_fetch_bench.harness.mock_robot import MockRobot, MockStack
from spot_fetch_ward.broker import Broker
from spot_fetch_ward.cli.robot import write_login
from spot_fetch_ward.database import Database
from spot_fetch_ward.dispatcher import Dispatcher
from spot_fetch_ward.requests import Requests
from spot_fetch_ward.robots import Robots
from spot_fetch_ward.trial import TrialServer


def order(order_id, update=0, **node):
    fetch = vda.Action.of(vda.FETCH, order_id, item="cup", place="bed 1")
    here = vda.Node(
        **{"node_id": "here", "sequence_id": 0, "released": True, "actions": [fetch]} | node
    )
    return vda.Order(order_id=order_id, order_update_id=update, nodes=[here], edges=[])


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
        wait_until(lambda: b"OFFLINE" in heard[-1][1], "the farewell")
    standard = [
        (t.rpartition("/")[2], json.loads(p)) for t, p in heard if t[0] == "u" and p != b"{}"
    ]
    assert {kind for kind, _ in standard} == {"connection", "state", "order", "instantActions"}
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


class Desk:
    """Orders on a clock of the test's own."""

    def __init__(self, folder):
        self.stack, self.now_s = MockStack(folder, math.inf), 0.0
        self.orders = Orders(self.stack, folder / "orders.json", lambda: self.now_s)

    def run(self, seconds=3):
        for _ in range(2 * seconds):
            self.now_s += 0.5
            self.orders.step(self.stack.report())
        return self.orders.current


def test_an_order_is_carried_out_once_and_others_are_refused_meanwhile(tmp_path):
    desk = Desk(tmp_path)
    for sent, refusal in [
        (order("a"), None),
        (order("a"), None),
        (order("a", 1), "orderUpdateError"),
        (order("b"), "orderError"),
    ]:
        desk.orders.take(sent)
        desk.run()
        assert (desk.orders.refusal and desk.orders.refusal.error_type) == refusal
    for order_id in ("b", "a"):
        desk.stack.end("delivered")
        desk.run()
        desk.orders.take(order(order_id))
        desk.run()
    assert (desk.stack.added, desk.orders.current.status) == (["a", "b"], "FINISHED")
    desk.orders.take(order("c", node_position={"x": 1, "y": 1, "mapId": "ward"}))
    assert "no position" in desk.orders.refusal.error_description


def test_an_order_waits_for_the_battery_and_fails_if_its_job_is_lost(tmp_path):
    desk = Desk(tmp_path)
    desk.stack.refusal = "the battery is low"
    desk.orders.take(order("a"))
    assert desk.run(20).status == "WAITING"
    desk.stack.refusal = ""
    assert desk.run().status == "RUNNING"
    desk.stack.now = replace(desk.stack.now, jobs=())
    assert (desk.run(10).code, desk.stack.added) == ("interrupted", ["a"])


def test_ending_a_pause_does_not_end_a_persons_stop(tmp_path):
    desk = Desk(tmp_path)
    instant = InstantActions(desk.stack, desk.orders)
    kinds = ["startPause", "stopPause", "softStop", "stopPause", "cancelOrder", "dance"]
    for number, kind in enumerate(kinds):
        instant.take(vda.Action.of(kind, str(number)))
    assert [state.action_status for state in instant.states.values()] == ["FINISHED"] * 3 + [
        "FAILED"
    ] * 3
    assert (desk.stack.now.stop, instant.refusal.error_type) == ("soft", "noOrderToCancel")
