"""Robots that glide along their plans on one grid, and hear of each other a moment late."""

import math
from collections import deque
from concurrent.futures import Future

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose, box_distance
from spot_fetch.mapping.zones import with_keep_out
from spot_fetch.navigation.journey import Journey
from spot_fetch.navigation.navigator import NavigationSettings
from spot_fetch.navigation.traffic import Peer, with_peers
from spot_fetch.planning.paths import densify

TICK_S, LATE_TICKS = 0.1, 5
RIM_M = np.mgrid[-0.55:0.55:12j, -0.25:0.25:6j].reshape(2, -1).T


def gap_m(one, other):
    return box_distance(one.to_local(other.to_world(RIM_M)), 1.1, 0.5).min()


class Floor:
    def __init__(self, grid, doors=None):
        self.grid, self.doors, self.now_s, self.robots = grid, doors or {}, 0.0, []
        self.shut, self.reported = set(self.doors), {}
        self.watchers = []

    def run(self, limit_s):
        end_s = self.now_s + limit_s
        while self.now_s < end_s and any(robot.task for robot in self.robots):
            self.now_s += TICK_S
            for robot in self.robots:
                robot.step()
            for watch in self.watchers:
                watch()
        return not any(robot.task for robot in self.robots)


class Robot:
    def __init__(self, floor, name, pose, goal=None):
        self.floor, self.name, self.at, self.asked = floor, name, pose, []
        self.journey, self.told = Journey(self, NavigationSettings()), deque(maxlen=LATE_TICKS)
        self.path, self.walk, self.blocked, self.task = [], Future(), 0, None
        floor.robots.append(self)
        if goal:
            self.go_to(goal)

    def go_to(self, goal):
        self.task = self.journey.go_to(goal, 0.0)

    def step(self):
        if self.task and next(self.task, True):
            self.task = None
        self.told.append((self.at, self.journey.intent()))
        if self.walk.done() or not self.path:
            return
        ahead, others = Pose(*self.path[0]), [r.at for r in self.floor.robots if r is not self]
        if any(gap_m(ahead, at) < min(0.05, gap_m(self.at, at)) for at in others) or (
            box_distance(ahead.to_local(self.obstacles_m()), 1.1, 0.5).min(initial=1) < 0.05
        ):
            self.blocked += 1
            if self.blocked % 30 == 0:
                self.walk.set_exception(TaskError("it is held up"))
        else:
            self.at = Pose(*self.path.pop(0))
            if not self.path:
                self.walk.set_result(None)

    def follow(self, plan):
        self.walk.cancel()
        self.path, self.walk = densify(plan.path, 0.08).tolist(), Future()
        return self.walk

    def now_s(self):
        return self.floor.now_s

    def pose(self):
        return self.at

    def grid(self):
        zones = [door.zone(name) for name, door in self.doors().items() if door.private]
        return with_keep_out(with_peers(self.floor.grid, self.peers()), zones)

    def known(self):
        return []

    def peers(self):
        heard = [robot for robot in self.floor.robots if robot.told]
        rank = {r.name: (not r.told[0][1].cannot_yield, r.name) for r in heard}
        own = rank.get(self.name, (True, self.name))
        return [Peer(r.name, *r.told[0], rank[r.name] < own) for r in heard if r is not self]

    def doors(self):
        return self.floor.doors

    def is_reported_open(self, name):
        return self.floor.reported.get(name)

    def obstacles_m(self):
        shut = [self.doors()[name] for name in self.floor.shut]
        leaves_m = [
            door.pose.to_world(np.linspace((0, -door.width_m / 2), (0, door.width_m / 2), 20))
            for door in shut
            if math.dist(door.pose.xy, self.at.xy) < 3
        ]
        return np.vstack([np.empty((0, 2)), *leaves_m])

    def ask_for_door(self, name):
        self.asked.append(name)

    def stop_asking(self):
        self.asked.append("done")
