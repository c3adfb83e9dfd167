"""Orders, by the rules of VDA 5050."""

import math
from dataclasses import replace

import pytest
from support.orders import errand, fetch, route

from spot_fetch.fleet import vda5050 as vda
from spot_fetch.fleet.instant_actions import InstantActions
from spot_fetch.fleet.orders import Orders
from spot_fetch_bench.harness.mock_robot import MockStack


class Desk:
    """Orders on a clock of the test's own."""

    def __init__(self, folder):
        self.stack, self.now_s, self.folder = MockStack(folder, math.inf), 0.0, folder
        self.restart()

    def restart(self):
        self.orders = Orders(self.stack, self.folder / "orders.json", lambda: self.now_s)

    def take(self, order):
        self.orders.take(order)
        self.run()
        return self.orders.refusal and self.orders.refusal.error_type

    def run(self, seconds=3):
        for _ in range(2 * seconds):
            self.now_s += 0.5
            self.orders.step(self.stack.report())
        return self.orders.current

    def finish(self):
        while self.stack.now.jobs:
            self.stack.end("done" if self.stack.now.jobs[0].item == "walk" else "delivered")
            self.run()
        return self.orders.current


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def test_an_order_is_carried_out_once_and_others_are_refused_meanwhile(desk):
    assert [desk.take(errand(name)) for name in "aab"] == [None, None, "orderError"]
    for order_id in ("b", "a"):
        desk.finish()
        desk.take(errand(order_id))
    assert (desk.stack.added, desk.orders.current.steps[0].status) == (["a", "b"], "FINISHED")


def test_an_order_waits_for_the_stack_and_fails_if_its_job_is_lost(desk):
    desk.stack.refusal = "50 jobs are waiting already"
    desk.take(errand("a"))
    assert desk.run(20).steps[0].status == "WAITING"
    desk.stack.refusal = ""
    assert desk.run().steps[0].status == "RUNNING"
    desk.stack.now = replace(desk.stack.now, jobs=())
    assert (desk.run(10).steps[0].code, desk.stack.added) == ("interrupted", ["a"])


def test_the_base_is_walked_across_a_restart_and_the_horizon_is_not(desk):
    desk.take(route("ABCd", fetching="d"))
    desk.restart()
    taken = desk.finish()
    assert (desk.stack.at.x_m, len(desk.stack.added), taken.last_node.sequence_id) == (5, 2, 4)
    assert ([node.node_id for node in taken.nodes], taken.steps[0].status) == (["D"], "WAITING")
    assert desk.take(route("C", order_id="new")) == "orderError"


def test_an_update_joins_at_the_last_released_node_and_replaces_the_horizon(desk):
    desk.take(route("ABcd", fetching="Bd"))
    assert desk.take(route("DE", 1, first=6)) == "orderUpdateError"  # the horizon's end
    assert desk.take(route("AE", 1)) == "orderUpdateError"  # where the robot is
    assert desk.take(route("BE", 2, first=2, fetching="BE")) is None
    assert desk.take(route("BF", 2, first=2)) is None  # a repeat, and so passed over
    assert desk.take(route("BF", 1, first=2)) == "orderUpdateError"
    taken = desk.finish()
    assert [step.action.action_id for step in taken.steps] == ["B0", "E2"]
    assert (desk.stack.at.x_m, len(desk.stack.delivered), taken.is_open) == (7, 2, False)
    assert desk.take(route("EF", 3, first=4)) is None
    assert desk.finish().last_node.node_id == "F"


def test_a_cancel_runs_until_all_has_stopped_and_keeps_the_ids(desk):
    instant = InstantActions(desk.stack, desk.orders, lambda: None)
    desk.take(route("ABCd", 4, fetching="Cd"))
    instant.take(vda.Action.of("cancelOrder", "1"))
    assert instant.states["1"].action_status == "RUNNING"
    taken = desk.run()
    instant.step()
    assert (instant.states["1"].action_status, desk.stack.now.jobs) == ("FINISHED", ())
    assert (taken.order_id, taken.update_id, taken.nodes, taken.edges) == ("r", 4, [], [])
    assert [step.status for step in taken.steps] == ["FAILED", "FAILED"]


def test_a_node_that_cannot_be_reached_halts_the_order_until_it_is_cancelled(desk):
    desk.take(route("ABC"))
    desk.stack.end("failed", "the way is blocked", "way_blocked")
    assert (desk.run(9).stuck, len(desk.stack.added)) == ("the way is blocked", 1)
    desk.orders.cancel()
    assert not desk.run().is_open


@pytest.mark.parametrize(
    ("part", "change", "refusal"),
    [
        (lambda o: o.edges[0], {"maxSpeed": 0.2}, "orderError"),
        (lambda o: o.edges[0], {"actions": [fetch("e")]}, "orderError"),
        (lambda o: o, {"zone_set_id": "z"}, "orderError"),
        (lambda o: o.nodes[1], {"actions": [vda.Action.of("lift", "l")]}, "orderError"),
        (lambda o: o.nodes[1], {"node_position": None}, "orderError"),
        (lambda o: o.nodes[1].node_position, {"map_id": "attic"}, "orderError"),
        (lambda o: o.nodes[1].node_position, {"allowed_deviation_xy": 0.01}, "orderError"),
        (lambda o: o.nodes[0].node_position, {"x": 9.0}, "noRouteError"),
        (lambda o: o.nodes[1], {"sequence_id": 5}, "validationError"),
        (lambda o: o.edges[0], {"released": False}, "validationError"),
        (lambda o: o, {"edges": []}, "validationError"),
    ],
)
def test_a_refusal_stands_until_an_order_is_accepted(desk, part, change, refusal):
    order = route("AB")
    for key, value in change.items():
        setattr(part(order), key, value)
    assert (desk.take(order), desk.stack.added) == (refusal, [])
    assert desk.orders.refusal.reference("orderId") == "r"
    assert desk.take(route("AB")) is None


def test_ending_a_pause_does_not_end_a_persons_stop(desk):
    instant = InstantActions(desk.stack, desk.orders, lambda: None)
    kinds = ["startPause", "stopPause", "softStop", "stopPause", "cancelOrder", "dance"]
    for number, kind in enumerate(kinds):
        instant.take(vda.Action.of(kind, str(number)))
    statuses = [state.action_status for state in instant.states.values()]
    assert statuses == ["FINISHED"] * 3 + ["FAILED"] * 3
    assert (desk.stack.now.stop, instant.refusal.error_type) == ("soft", "noOrderToCancel")
