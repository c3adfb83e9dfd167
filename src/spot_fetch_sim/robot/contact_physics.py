"""Contact physics round the hand. It runs only while the hand is near a loose thing."""

import math
from collections import defaultdict
from typing import Any

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from spot_fetch.geometry import Array, invert, to_quaternion, transform, wrap
from spot_fetch.manipulation import kinematics
from spot_fetch_sim.robot.contact_model import (
    DRIVE_INERTIA,
    DRIVEN,
    FINGER,
    GIVING,
    PHYSICS_STEP_S,
    build_model,
)
from spot_fetch_sim.world.mujoco_world import Contact, Thing, World

_NEAR_M, _INCLUDED_M = 0.25, 0.5  # from the hand to a thing's bounding sphere
_FIXED_M, _STALE_M = 0.9, 0.4  # fixed shapes are gathered this far round, and anew after this way
_STIFFNESS_N_PER_M = 2500.0  # a force on a fixed shape counts as this depth, which is the least
_AT_REST_MPS, _ROLLING_MPS = 0.01, 0.3
_DRIFT_MPS, _LEVER_M = 0.003, 0.1
_JUMP_M = 0.3  # in one step: the robot was carried


class ContactPhysics:
    def __init__(self, world: World) -> None:
        self._world = world
        self.things: list[Thing] = []  # those that it moves
        self.touching: dict[str, set[str]] = {}  # by thing, the parts of the robot
        self.contacts: list[Contact] = []
        self.give_rad, self.finger_radps = np.zeros(6), 0.0
        self._model: Any = None
        self._data: Any = None
        self._built_at_m, self._hand, self._names = np.zeros(3), np.eye(4), list[str]()
        self._poses: dict[str, Array] = {}  # as it left them, to tell when a person has moved one
        self._untouched: dict[str, Array] = {}  # poses, from which a push is measured
        self._last: Array | None = None  # the driven joints, and their speeds
        self._speeds = np.zeros(12)
        self._in_hand: dict[str, Array] = {}  # where each gripped thing lay a step ago

    def step(
        self, dt_s: float, body: Array, joints_rad: Array, finger: tuple[float, float, float]
    ) -> float | None:
        """`finger` is its angle, its commanded speed and its torque limit.

        Returns the finger's new angle, or None if the hand is near nothing.
        """
        driven = np.concatenate([body[:3, 3], _angles_rad(body), joints_rad])
        last = driven if self._last is None else self._last
        driven[3] = last[3] + wrap(driven[3] - last[3])
        speeds, self._last = (driven - last) / dt_s, driven
        before, self._speeds = self._speeds, speeds
        if math.dist(driven[:3], last[:3]) > _JUMP_M or np.abs(driven - last)[3:].max() > 0.5:
            last, before, self._speeds = driven, np.zeros(12), np.zeros(12)
            self._carry_along(body @ kinematics.forward(joints_rad))
        self._hand = body @ kinematics.forward(joints_rad)
        if not self._prepare(last, before, finger[0], body[2, 3]):
            return None
        model, data, half_s = self._model, self._data, dt_s / 2
        data.ctrl[0], model.actuator_forcerange[0] = finger[1], (-finger[2], finger[2])
        # Two even accelerations bring each driven joint to its place, at its speed.
        speed = data.qvel[DRIVEN]
        total = (self._speeds - speed) / half_s
        first = (driven - data.qpos[DRIVEN] - dt_s * speed) / half_s**2 - total / 2
        for acceleration in (first, total - first):
            data.qfrc_applied[DRIVEN] = DRIVE_INERTIA * acceleration
            mujoco.mj_step(model, data, round(half_s / PHYSICS_STEP_S))
        self._undo_drift(dt_s)
        self._read_back()
        return float(data.qpos[FINGER])

    def forgive(self, name: str) -> None:
        """Its moves so far were meant, as those of a gripped thing are."""
        self._untouched.pop(name, None)

    def is_at_rest(self, thing: Thing) -> bool:
        return self._speed_mps(thing) < _AT_REST_MPS

    def _speed_mps(self, thing: Thing) -> float:
        if not any(thing is one for one in self.things):
            return 0.0
        twist = self._data.qvel[self._model.body(thing.name).dofadr[0] :][:6]
        return math.hypot(*twist[:3]) + math.hypot(*twist[3:]) * thing.size_m.max()

    def _carry_along(self, hand: Array) -> None:
        for thing in self.things:
            if len(self.touching.get(thing.name, ())) > 1:
                self._world.move(thing, hand @ invert(self._hand) @ thing.world_from_item)
        self._model, self.things = None, []

    def _prepare(self, driven: Array, speeds: Array, finger_rad: float, body_m: float) -> bool:
        """Build the model anew if it lacks something. Returns whether there is anything to do."""
        hand_m, world = self._hand[:3, 3], self._world
        gaps_m = world.gaps_to_things_m(hand_m)
        kept = {t.name for t in self.things if t.world_from_item is self._poses[t.name]}
        busy = {t.name for t in self.things if t.name in kept and not self.is_at_rest(t)}
        busy -= {  # a ball that still rolls a little is left where it is
            t.name
            for t in self.things
            if math.dist(t.centre_m, hand_m) > _FIXED_M and self._speed_mps(t) < _ROLLING_MPS
        }
        busy |= kept & set(self.touching)
        near = {world.things[index].name for index in np.flatnonzero(gaps_m < _NEAR_M)}
        if not (near or busy):
            self._model, self.things, self.touching, self.contacts = None, [], {}, []
            self.give_rad, self._untouched = np.zeros(6), {}
            return False
        whole = near <= kept and len(kept) == len(self.things)
        if whole and math.dist(hand_m, self._built_at_m) < _STALE_M:
            return True
        old = self._model, self._data
        self.things = [
            t
            for t, m in zip(world.things, gaps_m, strict=True)
            if m < _INCLUDED_M or t.name in busy
        ]
        # What was put into the hand must not sleep there.
        awake = [t.name in busy or math.dist(t.centre_m, hand_m) < 0.06 for t in self.things]
        fixed = world.fixed_pieces_m(hand_m, _FIXED_M, self.things)
        floor_m = world.ground_below_m(np.array([*driven[:2], min(body_m, 0.3)]))
        self._model = model = build_model(self.things, awake, fixed, floor_m)
        self._data, self._built_at_m = mujoco.MjData(model), hand_m
        self._names = [model.body(b).name.partition("#")[0] for b in model.geom_bodyid]
        data = self._data
        data.qpos[DRIVEN], data.qvel[DRIVEN], data.qpos[FINGER] = driven, speeds, finger_rad
        if old[0] is not None:
            data.qpos[: FINGER + 1], data.qvel[: FINGER + 1] = (
                values[: FINGER + 1] for values in (old[1].qpos, old[1].qvel)
            )
            for name in busy:
                first, was = model.body(name).dofadr[0], old[0].body(name).dofadr[0]
                data.qvel[first : first + 6] = old[1].qvel[was : was + 6]
        self._poses = {thing.name: thing.world_from_item for thing in self.things}
        self._untouched = {name: pose for name, pose in self._untouched.items() if name in kept}
        return True

    def _undo_drift(self, dt_s: float) -> None:
        """Friction holds speeds equal, not places. So on a curved way, the integrator's error
        alone would move a firmly held thing about 1 mm a second. A true slip is far quicker.
        """
        gripped, self._in_hand = self._in_hand, {}
        if not (names := [name for name, parts in self.touching.items() if len(parts) > 1]):
            return
        mujoco.mj_kinematics(self._model, self._data)
        palm = _pose(self._data.body("robot/palm"))
        for name in names:
            in_hand = invert(palm) @ _pose(self._data.body(name))
            if name in gripped:
                change = invert(gripped[name]) @ in_hand - np.eye(4)
                if (
                    max(np.abs(change[:, 3]).max(), _LEVER_M * np.abs(change[:, :3]).max())
                    < _DRIFT_MPS * dt_s
                ):
                    in_hand, first = (
                        gripped[name],
                        self._model.jnt_qposadr[self._model.body(name).jntadr[0]],
                    )
                    x, y, z, w = to_quaternion(pose := palm @ in_hand)
                    self._data.qpos[first : first + 7] = *pose[:3, 3], w, x, y, z
            self._in_hand[name] = in_hand

    def _read_back(self) -> None:
        model, data = self._model, self._data
        self.give_rad, self.finger_radps = data.qpos[GIVING], float(data.qvel[FINGER])
        before = dict(self._poses)
        for index, thing in enumerate(self.things):
            if data.tree_asleep[index + 1] < 0 or not self.is_at_rest(thing):
                *at_m, w, x, y, z = data.qpos[FINGER + 1 + 7 * index :][:7]
                self._poses[thing.name] = transform(
                    at_m, Rotation.from_quat((x, y, z, w)).as_matrix()
                )
                self._world.move(thing, self._poses[thing.name])
        forces_n, wrench = defaultdict[tuple[str, str], float](float), np.zeros(6)
        for index, (first, second) in enumerate(data.contact.geom.tolist()):
            mujoco.mj_contactForce(model, data, index, wrench)
            if wrench[0] > 0:
                forces_n[self._names[first], self._names[second]] += wrench[0]
        self.touching, self.contacts, loose = {}, [], {t.name: t for t in self.things}
        for pair, force_n in forces_n.items():
            for part, other in (pair, pair[::-1]):
                of_robot = part.startswith("robot/")
                if of_robot and other not in loose:
                    self.contacts.append(Contact(part, other, force_n / _STIFFNESS_N_PER_M))
                elif other in loose and (of_robot or part in loose):
                    rest = self._untouched.setdefault(other, before[other])
                    self.contacts.append(Contact(part, other, _moved_m(loose[other], rest)))
                    if of_robot:
                        self.touching.setdefault(other, set()).add(part)


def _pose(body: Any) -> Array:
    return transform(body.xpos, body.xmat.reshape(3, 3))


def _moved_m(thing: Thing, rest: Array) -> float:
    """The longer way of its foot and its top."""
    ends_m = np.array([(0, 0, 0, 1), (0, 0, thing.size_m[2], 1)]).T
    return float(np.linalg.norm((thing.world_from_item - rest) @ ends_m, axis=0).max())


def _angles_rad(pose: Array) -> tuple[float, float, float]:
    """Yaw, pitch and roll."""
    yaw_rad, roll_rad = math.atan2(pose[1, 0], pose[0, 0]), math.atan2(pose[2, 1], pose[2, 2])
    return yaw_rad, -math.asin(pose[2, 0]), roll_rad
