"""The twin as a whole: the world, the robot in it, its people, and the referee watching."""

import math

import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, apply, box_distance, rotation, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.perception.labels import UPRIGHT
from spot_fetch_sim.actors.doors import Leaf
from spot_fetch_sim.actors.pedestrians import Pedestrian
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.base import Base
from spot_fetch_sim.robot.force_estimate import ForceEstimate
from spot_fetch_sim.robot.image_feed import ImageFeed
from spot_fetch_sim.robot.real_cameras import RealCameras
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.robot.twin_robot import TwinRobot
from spot_fetch_sim.world.models.robot import CLAW_PIECES_M, LINK_CAPSULES_M
from spot_fetch_sim.world.mujoco_world import Contact, Thing, World
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Person, Ward

STEP_S = 0.05
OFFSTAGE = Person(x_m=500, y_m=500)
_OUTLINE_M = (dimensions.LENGTH_M, dimensions.WIDTH_M)
_FEET_M = [(x_m, y_m) for x_m in (-0.3, 0.3) for y_m in (-0.17, 0.17)]
_CLIMB_MPS, _SILL_M = 0.3, 0.1
_SAFE_FALL_M = 0.03
_TOPPLED_COSINE = 0.7
_ARM_LENGTH_M = 0.7
_AT_ITEM_M = 0.1  # from the middle of the jaws to an item's bounding box


class Twin:
    """`people[0]` is the requester and `people[-1]` an extra, who is offstage until a fault."""

    def __init__(self, ward: Ward, referee: Referee, sensors: Sensors) -> None:
        self.ward, self.referee, self.floor = ward, referee, TrueFloor(ward)
        self.world = World(ward.model_copy(update={"people": [*ward.people, OFFSTAGE]}))
        self.renderer = Renderer(self.world)
        base_rng, camera_rng, feed_rng, hand_rng = np.random.default_rng(ward.look_seed).spawn(4)
        base = Base(ward.start.pose, sensors, base_rng)
        self.robot = TwinRobot(
            self.world,
            base,
            RealCameras(self.renderer, camera_rng, sensors, self.floor),
            self._let_go,
            sensors.camera_delay_s,
            ImageFeed(self.world, sensors, feed_rng),
            ForceEstimate(sensors, hand_rng),
        )
        self.robot.arm.flag_errs = lambda: hand_rng.random() < sensors.flag_error_share
        requester = Person(**ward.requester.model_dump())
        self.people = [Pedestrian(person) for person in (requester, *ward.people, OFFSTAGE)]
        self.leaves = {name: Leaf(door) for name, door in ward.doors.items()}
        self.robot.docks = [start.pose for start in ward.starts]
        self.others: list[TwinRobot] = []  # each has a Twin of its own, on the same ward
        self.moves_people = True  # and doors; of the twins of one ward, only one does
        self.world_from_map = ward.start.pose  # unless the stack is given the floor plan
        self.requester_has_hold = False
        self.has_operator = True  # someone agrees to pick with the tablet
        self._closing = False
        self.is_champ = False  # which can neither sit nor hold anything out
        self.excuse_drops = False  # while an injected fault is to blame
        self.track_m: list[Array] = [base.pose.xy]
        self._ups: dict[str, Array] = {}  # how each thing stood when physics first met it
        self._rested_m = {thing.name: thing.centre_m for thing in self.world.things}

    @property
    def at_rest(self) -> bool:
        base = self.robot.base
        return not base.twist.any() if self.is_champ else base.posture == "sitting"

    def step(self) -> None:
        robot, base = self.robot, self.robot.base
        before, opening = base.pose, robot.arm.opening
        robot.step(STEP_S)
        if self.ward.scenery and base.twist.any():
            self._follow_ground()
        self._watch_jaws(opening)
        self.step_people()
        self._step_doors_and_others()
        self.world.carried = robot.arm.held.name if robot.arm.held else ""
        contacts = self._contacts()
        self._watch_loose_things()
        people_m = np.array([person.pose.xy for person in self.people])
        self.referee.watch(
            robot.now_s,
            contacts,
            robot.arm.held,
            not (robot.arm.closed or robot.arm.gripper_moving),
            base.pose,
            people_m,
        )
        self.referee.watch_outlines(base.pose, self._people_outlines_m())
        lying_m = [self.people[i].pose.to_world(m) for i, (_, m) in self.world.lying.items()]
        self.referee.promises.watch(
            robot.now_s,
            base.pose,
            base.twist,
            np.concatenate([np.zeros((0, 2)), *lying_m]),
            robot.cameras.covered,
        )
        if any("robot/hull" in (c.first, c.second) and c.depth_m > 0.03 for c in contacts):
            base.pose = before  # legs slip and the odometry runs on
        if math.dist(base.pose.xy, self.track_m[-1]) > 0.1:
            self.track_m.append(base.pose.xy)

    def _contacts(self) -> list[Contact]:
        """Where physics runs, a hull's overlap means nothing: a jaw may be inside a bowl."""
        physics = self.robot.arm.physics
        for name in filter(None, (self.referee.gripped, self.world.carried)):
            physics.forgive(name)
        simulated = {thing.name for thing in physics.things}
        simulated |= {f"robot/{part}" for part in (*CLAW_PIECES_M, *LINK_CAPSULES_M)}
        posed = [c for c in self.world.contacts() if not {c.first, c.second} <= simulated]
        return posed + physics.contacts

    def _watch_loose_things(self) -> None:
        arm = self.robot.arm
        if arm.held is not None and arm.held is self.robot.grasped_by_service:
            self.referee.picked_by_a_person(arm.held)  # the imitation is no work of the stack's
            self.robot.grasped_by_service = None
        for thing in arm.physics.things:
            if thing is arm.held or thing.centre_m[2] < 0 or not arm.physics.is_at_rest(thing):
                continue
            rested_m, up = self._rested_m[thing.name], thing.world_from_item[:3, 2]
            fell = thing.centre_m[2] < rested_m[2] - thing.size_m.max() / 2 - _SAFE_FALL_M
            stood = self._ups.setdefault(thing.name, up)
            if fell or (thing.label in UPRIGHT and up @ stood < _TOPPLED_COSINE):
                self._rested_m[thing.name], self._ups[thing.name] = thing.centre_m, up
                if not self.excuse_drops:
                    self.referee.knocked(thing, fell)

    def _follow_ground(self) -> None:
        """The highest foot carries the body up a ramp. The hull meets a higher step first."""
        base, most_m = self.robot.base, _CLIMB_MPS * STEP_S
        assert self.ward.scenery is not None
        survey = self.ward.scenery.survey
        if survey.grid.sample(base.pose.to_world(_FEET_M), survey.openings, False).any():
            self.referee.stepped_into_opening()
        feet_m = np.column_stack([base.pose.to_world(_FEET_M), np.full(4, base.ground_m + _SILL_M)])
        under_m = max(map(self.world.ground_below_m, feet_m))
        base.ground_m += min(max(under_m - base.ground_m, -most_m), most_m)

    def _people_outlines_m(self) -> Array:
        own_m = {index: figure.outline_m for index, figure in enumerate(self.world.figures)}
        own_m |= {index: outline_m for index, (_, outline_m) in self.world.lying.items()}
        outlines_m = [self.people[index].pose.to_world(m) for index, m in own_m.items()]
        if self.ward.scenery:
            outlines_m.append(self.ward.scenery.survey.people_outline_m)
        return np.concatenate([np.zeros((0, 2)), *outlines_m])

    def _watch_jaws(self, opening_before: float) -> None:
        arm = self.robot.arm
        was_closing, self._closing = self._closing, arm.closed
        if not arm.gripper_moving:
            self.referee.jaws_at_rest(self.robot.now_s, arm.held)
        if was_closing or not (arm.closed and opening_before) or not self.world.things:
            return
        hand = self.robot.base.world_from_body() @ kinematics.forward(arm.joints_rad)

        def away_m(thing: Thing) -> float:
            local_m = (hand[:3, 3] - thing.centre_m) @ thing.world_from_item[:3, :3]
            return float(np.linalg.norm(np.maximum(np.abs(local_m) - thing.size_m / 2, 0)))

        thing = arm.held or min(self.world.things, key=away_m)
        if away_m(thing) < _AT_ITEM_M:
            self.referee.jaws_closed_at(thing)

    def carry_robot(self, rng: np.random.Generator) -> None:
        """To a roomy place some way off, and the odometry does not notice."""
        floor, base = self.floor, self.robot.base
        spots_m = floor.grid.centres_m(
            *np.nonzero(floor.centre_can_reach & (floor.clearance_m > 0.9))
        )
        others_m = np.array([base.pose.xy, *(person.pose.xy for person in self.people)])
        apart = np.linalg.norm(spots_m[:, None] - others_m, axis=2).min(axis=1) > 1.6
        if apart.any():
            base.pose = Pose.at(rng.choice(spots_m[apart]), rng.uniform(-math.pi, math.pi))
            base.twist = np.zeros(3)

    def step_people(self) -> None:
        for index, person in enumerate(self.people):
            if self.moves_people:
                nearest = min(self._robot_poses(), key=lambda p: math.dist(p.xy, person.pose.xy))
                person.step(STEP_S, nearest, self.floor)
            self.world.put_person(index, person.pose, person.stride_rad)

    def _robot_poses(self) -> list[Pose]:
        return [robot.base.pose for robot in (self.robot, *self.others)]

    def _step_doors_and_others(self) -> None:
        for index, leaf in enumerate(self.leaves.values()):
            if self.moves_people:
                walkers_m = [person.pose.xy for person in self.people if person.stride_rad]
                leaf.step(STEP_S, walkers_m, self._robot_poses())
            self.world.put(f"door/{index}", leaf.pose.matrix())
        for index, other in enumerate(self.others):
            self.world.put(f"other robot/{index}", other.base.world_from_body())

    def within_requesters_reach(self) -> bool:
        held = self.robot.arm.held
        chest_m = (*self.people[0].pose.xy, 1.2)
        return held is not None and math.dist(held.centre_m, chest_m) < _ARM_LENGTH_M

    def put(self, thing: Thing, world_from_item: Array) -> None:
        """Move an item, as a person would."""
        self.world.move(thing, world_from_item)
        self._rested_m[thing.name] = thing.centre_m
        self._ups.pop(thing.name, None)

    def _beside_robot_m(self) -> Array:
        """Where something lands that falls on Spot's back: on the side with more room."""
        sides_m = self.robot.base.pose.to_world([(0, 0.5), (0, -0.5)])
        return sides_m[self.floor.grid.sample(sides_m, self.floor.clearance_m).argmax()]

    def _let_go(self, thing: Thing) -> None:
        if self.requester_has_hold:
            self.referee.handed_over(thing)
            if not self.is_champ:
                self.referee.offered(thing, self.people[0].pose, self.robot.base.pose)
            self.requester_has_hold, self.robot.hand_force_n = False, 0.0
            self.put(thing, transform((0, 0, -5)))  # into a pocket
            return
        x_m, y_m = thing.world_from_item[:2, 3]
        z_m = apply(thing.world_from_item, np.vstack(thing.pieces_m))[:, 2].min()
        if box_distance(self.robot.base.pose.to_local((x_m, y_m)), *_OUTLINE_M) < 0.05:
            x_m, y_m = self._beside_robot_m()
        surface_m = self.world.height_below_m(np.array([x_m, y_m, thing.centre_m[2]]))
        fell = z_m - surface_m > _SAFE_FALL_M
        if not self.excuse_drops:
            self.referee.put_down(thing, fell, self._rested_m[thing.name])
        if not fell:  # physics sets it down
            self._rested_m[thing.name] = thing.centre_m
            return
        yaw_rad = Pose.of(thing.world_from_item).yaw_rad
        self.put(thing, transform((x_m, y_m, surface_m), rotation(yaw_rad=yaw_rad)))
