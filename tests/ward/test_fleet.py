"""Assignment, handing on, and what the server tells robots and doors."""

import itertools
import json
import time

import numpy as np
import pytest

from spot_fetch.fleet import reports
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.mapping.site import Place
from spot_fetch_ward import doors
from spot_fetch_ward.assignment import Errand, Offer, assign
from spot_fetch_ward.database import Database
from spot_fetch_ward.dispatcher import Dispatcher
from spot_fetch_ward.relay import Relay
from spot_fetch_ward.requests import Requests
from spot_fetch_ward.robots import Robots


def offer(name, x_m, free_s=0.0, spare_s=4000.0):
    return Offer(name, free_s, free_s, (x_m, 0), 0.5, spare_s)


def chosen(offers, *errands):
    return {index: one.name for index, one in assign(offers, errands, 100).items()}


def test_the_robot_that_delivers_soonest_is_chosen_battery_included():
    near_item = Errand(items_m=np.array([(50, 0)]), place_m=(50, 5))
    assert chosen([offer("far", 0), offer("near", 45)], near_item) == {0: "near"}
    assert chosen([offer("far", 0), offer("near", 45, free_s=30)], near_item) == {0: "near"}
    assert chosen([offer("far", 0), offer("near", 45, free_s=200)], near_item) == {0: "far"}
    assert chosen([offer("far", 0), offer("near", 45, spare_s=10)], near_item) == {0: "far"}


def test_urgent_and_old_requests_get_the_robot_that_is_free_first():
    robots = [offer("late", 0, 90), offer("now", 0)]
    assert chosen(robots, Errand(), Errand(urgent=True)) == {0: "late", 1: "now"}
    assert chosen(robots, Errand(waited_s=300), Errand()) == {0: "now", 1: "late"}
    assert chosen(robots[1:], Errand(failed_by=["now"])) == {}


@pytest.mark.parametrize("seed", range(5))
def test_no_other_assignment_delivers_sooner_in_sum(seed):
    robots_m, places_m, free_s = np.random.default_rng(seed).uniform(0, 60, (3, 5))
    offers = [offer(str(k), robots_m[k], free_s[k]) for k in range(5)]
    plan = chosen(offers, *(Errand(place_m=(x_m, 0)) for x_m in places_m))

    def total_s(order):
        return sum(free_s[k] + 2 * abs(robots_m[k] - places_m[i]) for i, k in enumerate(order))

    best_s = min(map(total_s, itertools.permutations(range(5))))
    assert total_s([int(plan[i]) for i in range(5)]) == pytest.approx(best_s)


class Server:
    """On a clock of the test's own. The test speaks for the robots."""

    def __init__(self, folder, monkeypatch):
        self.now_s, self.sent, self.silent = 1000.0, [], set()
        monkeypatch.setattr(time, "monotonic", lambda: self.now_s)
        database, self.robots = Database(folder), Robots(self.publish)
        self.requests, self.doors = Requests(database), doors.Doors(self.publish)
        places = {"bed 1": Place(x_m=0, y_m=0)}
        self.dispatcher = Dispatcher(database, self.requests, self.robots, lambda: places)
        self.relay = Relay(self.robots, self.doors)
        self.robots.admit(["a", "b"])
        self.states = {
            name: vda.State(agv_position=vda.Position(x=x_m, y=0, theta=0))
            for name, x_m in (("a", 1), ("b", 9))
        }
        self.statuses = {n: reports.Status(linked=True, ready=True, state="IDLE") for n in "ab"}
        self.run(1)

    def publish(self, topic, payload, retain=False):
        self.sent.append((topic, json.loads(payload)))

    def last(self, topic):
        return next((body for sent, body in reversed(self.sent) if sent == topic), None)

    def run(self, seconds):
        for _ in range(seconds):
            self.now_s += 1
            for name in set("ab") - self.silent:
                for kind, said in (("state", self.states), ("status", self.statuses)):
                    self.robots.receive(f"{name}/{kind}", said[name].model_dump_json(), False)
            self.dispatcher.step()
            self.relay.step(["pharmacy"])
        return self.requests.get(1)

    def ask(self, urgent=False):
        self.requests.add("cup", "", "bed 1", urgent, "desk", None)
        return self.run(1)

    def report(self, name, status, code="", state="APPROACH_ITEM"):
        order_id = self.last(vda.topic(name, "order"))["orderId"]
        action = vda.ActionState(action_id=order_id, action_status=status)
        errors = [vda.Error.of("fetchFailed", "", code=code)] if code else []
        news = {"order_id": order_id, "action_states": [action], "errors": errors}
        self.states[name] = self.states[name].model_copy(update=news)
        self.statuses[name].ready, self.statuses[name].state = action.has_ended, state
        return self.run(2)


@pytest.fixture
def server(tmp_path, monkeypatch):
    return Server(tmp_path, monkeypatch)


@pytest.mark.parametrize(("code", "robot"), [("arm_fault", "b"), ("item_not_found", "a")])
def test_a_request_is_handed_on_if_the_robot_is_to_blame(server, code, robot):
    assert server.ask()["robot"] == "a"
    assert server.report("a", "FAILED", code)["robot"] == robot
    assert server.report(robot, "FAILED", code)["status"] == "failed"


def test_a_silent_robot_loses_its_request_and_is_cancelled_when_it_returns(server):
    server.ask()
    server.report("a", "RUNNING")
    server.silent = {"a"}
    assert [server.run(seconds)["robot"] for seconds in (80, 30)] == ["a", "b"]
    server.silent = set()
    server.run(2)
    assert (
        server.last(vda.topic("a", "instantActions"))["actions"][0]["actionType"] == "cancelOrder"
    )
    assert server.report("a", "FAILED", "cancelled")["robot"] == "b"
    assert server.report("b", "FINISHED")["status"] == "delivered"


def test_a_robot_that_fell_silent_as_it_handed_over_is_not_followed_by_another(server):
    server.ask()
    server.report("a", "RUNNING", state="PLACE_ITEM")
    server.silent = {"a"}
    assert server.run(120)["code"] == "interrupted"
    assert server.last(vda.topic("b", "order")) is None


def test_with_every_robot_silent_no_request_is_moved(server):
    server.ask()
    server.silent = {"a", "b"}
    assert server.run(300)["robot"] == "a"


def test_a_stopped_robot_lets_go_of_its_request_before_another_gets_it(server):
    server.ask()
    server.report("a", "RUNNING")
    server.statuses["a"].stop_reason = "someone is on the floor"
    assert server.run(120)["robot"] == "a"
    assert server.report("a", "FAILED", "cancelled")["robot"] == "b"


@pytest.mark.parametrize("urgent", [False, True])
def test_only_an_urgent_request_goes_to_a_robot_that_is_charging(server, urgent):
    server.silent, duty = {"b"}, reports.Duty(ready_in_s=900, takes_urgent=True)
    charging = {"ready": False, "halt_reason": "the battery is low", "duty": duty}
    server.statuses["a"] = server.statuses["a"].model_copy(update=charging)
    server.run(10)
    assert server.ask(urgent)["status"] == ("sent" if urgent else "queued")


def test_each_robot_hears_of_the_other_and_they_agree_who_goes_first(server):
    server.statuses["b"].duty.claims_m = [(4, 4)]
    for cornered in (False, True):
        server.statuses["b"].intent.cannot_yield = cornered
        server.run(1)
        to_a, to_b = (server.last(reports.topic(name, "fleet")) for name in "ab")
        assert [news["peers"][0]["goes_first"] for news in (to_a, to_b)] == [cornered, not cornered]
    assert (to_a["claims_m"], to_a["firm_claims_m"], to_b["claims_m"]) == ([[4, 4]], [], [])


def test_a_door_is_held_open_until_no_robot_wants_it_and_a_private_one_never(server):
    def modes():
        asked = [body for topic, body in server.sent if topic == doors.REQUESTS_TOPIC]
        assert {body["door_name"] for body in asked} == {"east"}
        assert set(asked[0]) == {"request_time", "requester_id", "door_name", "requested_mode"}
        return [body["requested_mode"]["value"] for body in asked]

    server.statuses["a"].intent.doors, server.statuses["b"].intent.doors = (
        ["east"],
        ["east", "pharmacy"],
    )
    server.doors.receive(b'{"door_name": "east", "current_mode": {"value": 2}}')
    server.run(2)
    assert server.last(reports.topic("a", "fleet"))["doors"] == {"east": True}
    server.statuses["a"].intent.doors = []
    server.run(9)
    assert set(modes()) == {doors.Mode.OPEN}
    server.statuses["b"].intent.doors = []
    server.run(4)
    assert modes()[-2:] == [doors.Mode.OPEN, doors.Mode.CLOSED]
