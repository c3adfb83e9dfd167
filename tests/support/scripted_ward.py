"""The real SMACH machine on ports that a test scripts."""

from dataclasses import replace

import numpy as np
from support.grids import room
from support.stepping import run_task

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose
from spot_fetch.manipulation.picking import ItemMissing
from spot_fetch.mission.context import MissionContext, MissionSettings
from spot_fetch.mission.job_store import JobStore
from spot_fetch.mission.machine import build_machine
from spot_fetch.mission.ports import Answer
from spot_fetch.perception.detection import Detection

DESK_M = (1.0, 3.0)


def item(label, key, y_m=2.0):
    return Detection(
        label, np.array([6.0, y_m, 0.8]), seen_from_m=np.array([4.5, y_m, 1.3]), id=key
    )


def person(x_m, y_m, key=100):
    return Detection("person", np.array([x_m, y_m, 0.85]), id=key)


class ScriptedWard:
    def __init__(self, file=None, **settings):
        self.time_s, self.at, self.posture = 0.0, Pose(3, 2, 0), "sitting"
        self.stop, self.is_lost, self.battery, self.absent = "", False, 90.0, []
        self.items, self.hidden, self.held = [item("cup", 1), item("bottle", 2, 3.0)], [], None
        self.people, self.doubtful = [person(*DESK_M)], []
        self.answers, self.troubles = [], {}  # troubles: the errors that each port raises in turn
        self.states, self.said, self.deeds = [], [], []
        self.walk_ticks, self.reach_ticks, self.reaches, self.refusals = 0, 0, [], []
        self.events = []  # (state, what happens once it has begun)
        self.file, self.settings = file, MissionSettings(**settings)
        self.restart()

    def restart(self):
        ledger = JobStore.open(self.file, "run") if self.file else JobStore()
        ledger.name_place("nurse station", DESK_M)
        self.mission = MissionContext(
            lambda: self.time_s, self, self, self, self, self, ledger, self.settings
        )
        self.mission.is_sitting = lambda: self.posture == "sitting"
        self.machine = build_machine(self.mission, self._run_state)

    def request(self, label):
        return self.mission.request(label, "", "", None)

    def run(self, seconds=150):
        self.end_s = self.time_s + seconds
        self.machine.execute()
        return self

    def _run_state(self, task):
        self.states += self.machine.get_active_states()
        return run_task(task, self._tick)

    def _tick(self):
        self.time_s += 0.25
        if self.events and self.events[0][0] == self.states[-1]:
            self.events.pop(0)[1]()
        if self.time_s > self.end_s:
            self.machine.request_preempt()

    def _work(self, name):
        yield
        yield
        if self.troubles.get(name):
            raise self.troubles[name].pop(0)

    def missing(self):
        return self.absent

    def stop_reason(self):
        return self.stop

    def lost(self):
        return "nothing fits" * self.is_lost

    def battery_percent(self):
        return self.battery

    def soft_stop(self, reason):
        self.stop, self.posture = self.stop or reason, "sitting"

    def stand(self):
        yield
        self.posture = "standing"

    def rest(self):
        yield
        self.posture = "sitting"

    def pose_body(self, body):
        yield
        self.deeds.append((body, self.at, self.time_s))

    def dock(self):
        yield from self._work("dock")
        self.deeds.append(f"docked at {self.at.x_m:.0f}")

    def pose(self):
        return self.at

    def go_to(self, goal):
        assert self.posture == "standing"
        for _ in range(self.walk_ticks):
            yield
        yield from self._work("go_to")
        self.at = goal

    def turn(self, angle_rad):
        yield from self._work("turn")

    def grid(self):
        return room(9, 6, origin=(-1, -1, 0))

    def known(self):
        return self.items + [replace(seen, stamp_s=self.time_s) for seen in self.people]

    def forget(self, item_id):
        self.items = [seen for seen in self.items if seen.id != item_id]
        yield

    def recall(self, label):
        self.items, self.doubtful = self.items + self.doubtful, []
        yield

    def explore(self, label, colour, ignore_m):
        yield from self._work("explore")
        if label:
            self.items, self.hidden = self.items + self.hidden, []

    def holding(self):
        return self.held is not None

    def reach(self, seen, stance):
        self.reaches.append("begun")
        for _ in range(self.reach_ticks):
            yield
        self.reaches.append("ended")
        return self.reach_ticks > 0

    def pick(self, seen, refusal=""):
        self.refusals += [refusal] * bool(refusal)
        yield from self._work("pick")
        if seen.id not in [known.id for known in self.items]:
            raise ItemMissing("gone")
        self.held = seen
        return seen

    def place(self, seen):
        yield from self._work("place")
        assert np.allclose(seen.position_m, self.held.position_m)
        self.deeds.append(f"put back {self.held.label}")
        self.held = None

    def hand_over(self, label, person_m):
        yield from self._work("hand_over")
        if self.held is None:
            raise TaskError("the gripper is empty")
        self.deeds.append(f"gave {self.held.label}")
        self.held = None
        yield

    def say(self, text):
        self.said.append(text)

    def take_request(self):
        yield
        return self.answers.pop(0)

    def confirm(self, label):
        yield from self._work("confirm")
        return self.answers.pop(0) if self.answers else Answer("yes")
