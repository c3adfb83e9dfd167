"""The true world: a MuJoCo model of a ward. Only what is near the hand has physics."""

import math
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from spot_fetch.geometry import Array, Pose, to_quaternion
from spot_fetch_sim.world.gazebo.props import Prop
from spot_fetch_sim.world.gazebo.scenery import Scenery
from spot_fetch_sim.world.models.building import (
    draw_building,
    draw_clutter,
    draw_doors,
    draw_leaf,
    draw_lights,
)
from spot_fetch_sim.world.models.items import ITEMS, PAINTS
from spot_fetch_sim.world.models.person import draw_person
from spot_fetch_sim.world.models.robot import draw_other_robot, draw_robot
from spot_fetch_sim.world.models.scenery import draw_figure, draw_scenery
from spot_fetch_sim.world.models.shapes import BLACK, HIDDEN, Sketch, moving, solid
from spot_fetch_sim.world.models.textured import SIGHT_VALUES, Studio
from spot_fetch_sim.world.objects import Shape, load_shape, outer_points_m
from spot_fetch_sim.world.postures import laid_down
from spot_fetch_sim.world.solids import Convex, Solids, geom_corners_m
from spot_fetch_sim.world.thing import ROUND, Thing, hull_triangles_m
from spot_fetch_sim.world.ward import Item, Ward

_ITEM_SIGHT_M = 7.0
_LEVEL_M, _SUPPORT_M = 0.008, 0.35  # of a thing's support in a loaded world: its height, its reach
PROP = "prop"  # the label of a world's own small things, which nobody asks for


@dataclass(frozen=True)
class Contact:
    first: str
    second: str
    depth_m: float


class World:
    """Bodies are named `kind/which`. Person 0 is the requester."""

    def __init__(self, ward: Ward) -> None:
        rng = np.random.default_rng(ward.look_seed)
        spec = _empty_spec()
        root = Sketch(spec, spec.worldbody)
        if ward.scenery is None:
            draw_building(root, ward, rng)
        else:
            draw_lights(root, rng)
            draw_doors(root, ward, rng)
        draw_robot(root)
        studio = Studio(spec)
        folders = {item.folder for item in ward.items if item.folder}
        shapes = {folder: load_shape(folder) for folder in folders}
        self.things = []
        for index, item in enumerate(ward.items):
            draw, hull = root.movable(name := _thing_name(item.label, index)), None
            if item.folder is None:
                size_m = _draw_item(draw, item, rng)
            else:
                size_m, hull = _draw_object(draw, studio, shapes[item.folder])
            resting = item.pose.matrix(ward.resting_height_m(item))
            thing = Thing(name, item.label, size_m, resting, item.colour, item.folder, hull)
            thing.mass_kg = item.mass_kg
            if item.folder is not None:
                thing.triangles_m = shapes[item.folder].triangles_m
            self.things.append(thing)
        for prop in ward.scenery.props if ward.scenery else ():
            self.things.append(_draw_prop(root, studio, prop, f"{PROP}/{len(self.things)}"))
        draw_clutter(root, ward, rng)
        people = [ward.requester, *ward.people]
        worn = [ward.figures[index] for index in rng.permutation(len(ward.figures))]
        self.figures = [worn[index % len(worn)] for index in range(len(people)) if worn]
        self.lying = {  # by index: the body's pose on its place, and its outline there
            index: laid_down(person.posture, self.figures[index] if worn else None)
            for index, person in enumerate(ward.people, 1)
            if person.posture != "standing"
        }
        for index in range(len(people)):
            draw = root.movable(f"person/{index}")
            if self.figures:
                draw_figure(draw, studio, self.figures[index])
            else:
                draw_person(draw, rng, f"person/{index}")
        for index, door in enumerate(ward.doors.values()):
            draw_leaf(root.movable(f"door/{index}"), door)
        for index in range(len(ward.other_starts)):
            draw_other_robot(root.movable(f"other robot/{index}"))
        self.scenery, self._solids = ward.scenery, _solids(ward.scenery) if ward.scenery else None
        if ward.scenery:
            draw_scenery(root, studio, ward.scenery)
        self.model = spec.compile()
        self.data = mujoco.MjData(self.model)
        bodies = [self.model.body(root_id).name for root_id in self.model.body_rootid]
        self._owners: list[str] = [bodies[body] for body in self.model.geom_bodyid]
        self._moving: dict[str, list[int]] = {}
        for geom in np.flatnonzero(self.model.geom_contype).tolist():
            self._moving.setdefault(self._owners[geom], []).append(geom)
        self._parts = [name for name in self._moving if name.startswith("robot/")]
        self._convex: dict[int, Convex] = {}
        self._last_moved: list[str] = []
        self.carried = ""  # the thing whose contacts with a loaded world are looked for too
        self._centres_m: Array | None = None
        self._qpos: dict[str, Array] = {}
        self._stale = True
        for thing in self.things:
            self.put(thing.name, thing.world_from_item)
            if thing.triangles_m is None and thing.hull is None:
                thing.triangles_m = self._drawn_triangles_m(thing.name)
        for index, person in enumerate(people):
            self.put_person(index, person.pose)

    def put(self, name: str, world_from_body: Array) -> None:
        x, y, z, w = to_quaternion(world_from_body)
        self._set(name, (*world_from_body[:3, 3], w, x, y, z))

    def move(self, thing: Thing, world_from_item: Array) -> None:
        thing.world_from_item, self._last_moved = world_from_item, [thing.name]
        self._centres_m = None
        self.put(thing.name, world_from_item)

    def gaps_to_things_m(self, point_m: Array) -> Array:
        """From a point to a sphere round each thing."""
        if self._centres_m is None:
            spheres_m = [(*t.centre_m, math.hypot(*t.size_m) / 2) for t in self.things]
            self._centres_m = np.reshape(spheres_m, (-1, 4))
        return np.linalg.norm(self._centres_m[:, :3] - point_m, axis=1) - self._centres_m[:, 3]

    def fixed_pieces_m(
        self, point_m: Array, range_m: float, things: list[Thing]
    ) -> list[tuple[str, Array]]:
        """Convex pieces near a point, by name. Of a loaded world, only what things stand on."""
        self.refresh()
        model, data, pieces = self.model, self.data, []
        fixed = (model.body_weldid[model.geom_bodyid] == 0) & (model.geom_conaffinity > 0)
        for geom in np.flatnonzero(
            fixed & (model.geom_type != mujoco.mjtGeom.mjGEOM_PLANE)
        ).tolist():
            at_m, turn = data.geom_xpos[geom], data.geom_xmat[geom].reshape(3, 3)
            outside_m = np.abs((point_m - at_m) @ turn) - model.geom_aabb[geom, 3:]
            if np.linalg.norm(outside_m.clip(0)) < range_m:
                pieces.append((self.owner(geom), self._convex_of(geom).vertices_m @ turn.T + at_m))
        feet_m: list[Array] = []
        for foot_m in (thing.world_from_item[:3, 3] for thing in things if self._solids):
            assert self._solids is not None
            top_m = np.array(
                [*foot_m[:2], self._solids.height_below_m(np.add(foot_m, (0, 0, 0.02)))]
            )
            covered = any(np.all(np.abs(top_m - m) < (0.2, 0.2, _LEVEL_M)) for m in feet_m)
            if top_m[2] > _LEVEL_M and not covered:
                feet_m.append(top_m)
                pieces.append(self._solids.slab_m(top_m, _SUPPORT_M, _LEVEL_M))
        return pieces

    def _convex_of(self, geom: int) -> Convex:
        if geom not in self._convex:
            self._convex[geom] = Convex.of_geom(self.model, geom)
        return self._convex[geom]

    def _drawn_triangles_m(self, name: str) -> Array:
        model, parts_m = self.model, []
        drawn = (model.geom_bodyid == model.body(name).id) & (model.geom_group != HIDDEN)
        for geom in np.flatnonzero(drawn).tolist():
            if model.geom_type[geom] == mujoco.mjtGeom.mjGEOM_MESH:
                mesh = model.geom_dataid[geom]
                faces = model.mesh_face[model.mesh_faceadr[mesh] :][: model.mesh_facenum[mesh]]
                own_m = model.mesh_vert[model.mesh_vertadr[mesh] + faces]
            else:
                own_m = hull_triangles_m(geom_corners_m(model, geom))
            turn = Rotation.from_quat(np.roll(model.geom_quat[geom], -1)).as_matrix()
            parts_m.append(own_m @ turn.T + model.geom_pos[geom])
        return np.concatenate(parts_m)

    def put_person(self, index: int, pose: Pose, stride_rad: float = 0.0) -> None:
        on_floor = pose.matrix()
        self.put(
            f"person/{index}", on_floor @ self.lying[index][0] if index in self.lying else on_floor
        )
        if not self.figures:  # which are rigid
            self._set(f"person/{index}/left", stride_rad)
            self._set(f"person/{index}/right", -stride_rad)

    def refresh(self) -> None:
        """Bring MuJoCo's shapes to where the bodies were put."""
        if self._stale:
            mujoco.mj_kinematics(self.model, self.data)
            self._stale = False

    def contacts(self) -> list[Contact]:
        self.refresh()
        mujoco.mj_collision(self.model, self.data)
        found = self.data.contact
        return [
            Contact(self.owner(first), self.owner(second), -float(gap_m))
            for (first, second), gap_m in zip(found.geom.tolist(), found.dist, strict=True)
        ] + self._scenery_contacts()

    def _scenery_contacts(self) -> list[Contact]:
        """Of the robot, and of the thing that it may be carrying."""
        if self._solids is None:
            return []
        contacts = []
        for name in self._parts + ([self.carried] if self.carried else self._last_moved):
            for geom in self._moving[name]:
                at_m, turn = self.data.geom_xpos[geom], self.data.geom_xmat[geom].reshape(3, 3)
                depths_m = self._solids.touching(self._convex_of(geom), at_m, turn)
                contacts += [Contact(name, other, depth_m) for other, depth_m in depths_m.items()]
        return contacts

    def owner(self, geom: int) -> str:
        return self._owners[geom]

    def ground_below_m(self, point_m: Array) -> float:
        """As `height_below_m`, of a loaded world's own meshes alone."""
        return self._solids.height_below_m(point_m) if self._solids else 0.0

    def height_below_m(self, point_m: Array) -> float:
        """The height of the highest fixed surface under a point."""
        self.refresh()
        fixed = self.model.body_weldid[self.model.geom_bodyid] == 0
        fixed &= self.model.geom_type == mujoco.mjtGeom.mjGEOM_BOX
        top_m = self.ground_below_m(point_m)
        for geom in np.flatnonzero(fixed & (self.model.geom_conaffinity > 0)):
            centre_m, half_m = self.data.geom_xpos[geom], self.model.geom_size[geom]
            local_m = (point_m - centre_m) @ self.data.geom_xmat[geom].reshape(3, 3)
            if np.all(np.abs(local_m[:2]) <= half_m[:2]) and local_m[2] >= half_m[2]:
                top_m = max(top_m, centre_m[2] + half_m[2])
        return top_m

    def _set(self, joint: str, value: Any) -> None:
        if joint not in self._qpos:
            self._qpos[joint] = self.data.joint(joint).qpos
        self._qpos[joint][:] = value
        self._stale = True


def _empty_spec() -> Any:
    spec = mujoco.MjSpec()
    spec.nuser_geom = SIGHT_VALUES
    quality = spec.visual.quality
    quality.numslices, quality.numstacks, quality.numquads = 10, 6, 1
    quality.offsamples = quality.shadowsize = 0
    spec.visual.headlight.active = 0
    spec.visual.global_.offwidth, spec.visual.global_.offheight = 640, 480
    return spec


def _solids(scenery: Scenery) -> Solids:
    names = [f"{'person' if f.is_person else 'model'}/{f.name}" for f in scenery.fixtures]
    return Solids([fixture.triangles_m for fixture in scenery.fixtures], names)


def _thing_name(label: str, index: int) -> str:
    """A toy must not pass for the robot or a person."""
    kind = label.replace("/", " ")
    return f"{kind} toy/{index}" if kind in ("robot", "person") else f"{kind}/{index}"


def _draw_object(draw: Sketch, studio: Studio, shape: Shape) -> tuple[Array, Array]:
    studio.draw(draw, shape.drawing, _ITEM_SIGHT_M)
    moving(solid(studio.hull(draw, shape.hull_m)), hidden=True)
    return shape.size_m, ConvexHull(shape.hull_m).equations


def _draw_prop(root: Sketch, studio: Studio, prop: Prop, name: str) -> Thing:
    draw, hull_m = root.movable(name), outer_points_m(prop.points_m)
    studio.draw(draw, prop.drawing, _ITEM_SIGHT_M, prop.own_from_drawing)
    moving(solid(studio.hull(draw, hull_m)), hidden=True)
    shape = {"hull": ConvexHull(hull_m).equations, "triangles_m": hull_triangles_m(hull_m)}
    return Thing(name, PROP, np.ptp(hull_m, axis=0), prop.pose, **shape)


def _draw_item(draw: Sketch, item: Item, rng: np.random.Generator) -> Array:
    length_m, width_m, height_m = size_m = ITEMS[item.label](draw, rng, PAINTS.get(item.colour))
    if item.label in ROUND:
        hull = draw.rod((0, 0, 0), (0, 0, height_m), width_m / 2, BLACK)
    else:
        hull = draw.box((0, 0, height_m / 2), (length_m, width_m, height_m), BLACK)
    moving(solid(hull), hidden=True)
    return np.array(size_m)
