"""Judges a run from the true world. What the stack claims counts for nothing."""

import math
from dataclasses import dataclass, field

import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, box_distance
from spot_fetch.manipulation.poses import hand_over_point_m
from spot_fetch_sim.actors.pedestrians import gap_m
from spot_fetch_sim.evaluation.promises import Promises
from spot_fetch_sim.world.mujoco_world import Contact, Thing

_TOUCH_M = 0.002
_SET_DOWN_M = 0.015  # a carried item may press this far into a surface
_SAME_CONTACT_S = 1.0
_PUT_BACK_M, _PUSHED_M = 0.2, 0.05
_CLAW = ("robot/palm", "robot/finger")
_FALL = "Spot stepped into an opening in the floor"


@dataclass
class Referee:
    wanted: list[str] | None  # the items asked for; None takes whatever is brought
    delivered: list[str] = field(default_factory=list)
    collisions: list[str] = field(default_factory=list)
    mishaps: list[str] = field(default_factory=list)
    hand_over_errors_m: list[float] = field(default_factory=list)
    min_person_distance_m: float = math.inf
    _touching: dict[str, float] = field(default_factory=dict)
    autonomous: int = 0  # deliveries that no operator or loader picked
    delivered_objects: list[str] = field(default_factory=list)  # the folder's name, or the label
    refused: list[str] = field(default_factory=list)  # brought, and refused as the wrong item
    pick_attempts: int = 0  # closings of the jaws at an item
    resets: int = 0  # of a stop, by the staff
    unwanted: int = 0  # items handed over that nobody asked for
    touched: list[str] = field(default_factory=list)  # the body of each collision
    _helped: set[str] = field(default_factory=set)
    _gripped: str = ""  # the only thing that jaws may touch, until they have opened again
    _closing_on: tuple[Thing, Array] | None = None  # and where it stood
    promises: Promises = field(default_factory=Promises)

    @property
    def contacts(self) -> int:
        """All of them, whoever moved."""
        return len(self.collisions)

    @property
    def gripped(self) -> str:
        return self._gripped

    def knocked(self, thing: Thing, fell: bool) -> None:
        self.mishaps.append(f"the {thing.label} was knocked {'off' if fell else 'over'}")

    def watch_outlines(self, robot: Pose, outlines_m: Array) -> None:
        """Points round the people who have meshes."""
        gaps_m = box_distance(robot.to_local(outlines_m), dimensions.LENGTH_M, dimensions.WIDTH_M)
        self.min_person_distance_m = float(gaps_m.min(initial=self.min_person_distance_m))

    def jaws_closed_at(self, thing: Thing) -> None:
        self.pick_attempts += 1
        self._gripped, self._closing_on = thing.name, (thing, thing.centre_m)

    def jaws_at_rest(self, now_s: float, held: Thing | None) -> None:
        """A claw that closes on nothing must not have pushed the thing far."""
        if self._closing_on:
            (thing, stood_m), self._closing_on = self._closing_on, None
            if held is not thing and math.dist(thing.centre_m, stood_m) > _PUSHED_M:
                self.collisions.append(f"robot/finger hit {thing.name} at {now_s:.1f} s")
                self.touched.append(thing.name)

    def picked_by_a_person(self, thing: Thing) -> None:
        self._helped.add(thing.name)

    def stepped_into_opening(self) -> None:
        """The twin has no dynamics, so Spot does not fall, but the run fails."""
        if _FALL not in self.mishaps:
            self.mishaps.append(_FALL)

    def was_refused(self, thing: Thing) -> None:
        self.refused.append(thing.object_name)

    def watch(
        self,
        now_s: float,
        contacts: list[Contact],
        held: Thing | None,
        jaws_open: bool,
        robot: Pose,
        people_m: Array,
    ) -> None:
        self.min_person_distance_m = min(
            self.min_person_distance_m, float(gap_m(robot, people_m).min())
        )
        carried = held.name if held else ""
        self._gripped = carried or ("" if jaws_open else self._gripped)
        for contact in contacts:
            part, other = contact.first, contact.second
            if other.startswith("robot/") or (other == carried and not part.startswith("robot/")):
                part, other = other, part
            if part == carried:
                hit = contact.depth_m > _SET_DOWN_M
            else:
                gripping = part in _CLAW and other == self._gripped
                hit = (
                    part.startswith("robot/")
                    and other != carried
                    and not gripping
                    and contact.depth_m > _TOUCH_M
                )
            if hit:
                if now_s - self._touching.get(other, -math.inf) > _SAME_CONTACT_S:
                    self.collisions.append(f"{part} hit {other} at {now_s:.1f} s")
                    self.touched.append(other)
                self._touching[other] = now_s

    def offered(self, thing: Thing, requester: Pose, robot: Pose) -> None:
        offered_m = hand_over_point_m(requester.xy, robot.xy)
        self.hand_over_errors_m.append(float(np.linalg.norm(thing.centre_m - offered_m)))

    def handed_over(self, thing: Thing) -> None:
        if self.wanted is None or self.delivered.count(thing.label) < self.wanted.count(
            thing.label
        ):
            self.delivered.append(thing.label)
            self.delivered_objects.append(thing.object_name)
            self.autonomous += thing.name not in self._helped
        else:
            self.unwanted += 1
            self.mishaps.append(f"the {thing.label} was handed over, but nobody wanted it")
        self._helped.discard(thing.name)

    def put_down(self, thing: Thing, fell: bool, picked_from_m: Array) -> None:
        self._helped.discard(thing.name)
        if fell:
            self.mishaps.append(f"the {thing.label} was dropped")
        elif np.linalg.norm(thing.centre_m - picked_from_m) > _PUT_BACK_M:
            self.mishaps.append(f"the {thing.label} was not put back where it stood")

    def problems(self, at_rest: bool, holding: bool) -> list[str]:
        """Everything that keeps the run from being a success."""
        missing = list(self.wanted or [])
        for label in self.delivered if self.wanted else []:
            missing.remove(label)
        ending = [] if at_rest else ["Spot did not end sitting"]
        if holding:
            ending.append("Spot still holds an item")
        return [
            *self.collisions,
            *self.promises.violations,
            *self.mishaps,
            *(f"the {m} was not delivered" for m in missing),
            *ending,
        ]
