"""The MuJoCo model for contact physics: the arm, its claw, and what is near the hand."""

from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, to_quaternion
from spot_fetch_sim.world.models.robot import (
    CLAW_PIECES_M,
    FINGER_HINGE_M,
    FINGER_OPEN_RAD,
    LINK_CAPSULES_M,
)
from spot_fetch_sim.world.mujoco_world import Thing

PHYSICS_STEP_S = 0.0025
DRIVE_INERTIA = 1e6  # of a driven joint, so that no contact holds it back
DRIVEN = np.array([0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16])  # the body's six, then the motors'
GIVING, FINGER = DRIVEN[6:] + 1, 18
_Geom, _Joint = mujoco.mjtGeom, mujoco.mjtJoint
_X, _Y, _Z = np.eye(3)
# Each link: where it hangs on the last, its axis, its kilograms as in Spot's URDF, and N m / rad.
_LINKS = (
    ("shoulder", dimensions.SHOULDER_M, _Z, 2.34, 4000),
    ("upper arm", (0, 0, 0), _Y, 0.26, 4000),
    ("forearm", (dimensions.UPPER_ARM_M, 0, 0), _Y, 0.73, 3000),
    ("forearm motor", (dimensions.FOREARM_M, 0, dimensions.FOREARM_OFFSET_M), _X, 0.73, 600),
    ("wrist motor", (0, 0, 0), _Y, 0.98, 600),
    ("palm", (0, 0, 0), _X, 0.79, 400),
)
_FINGER_KG, _FOOT_M = 0.2, 0.002
_PLUSH_M = 0.015  # a soft toy sits on as much of its underside as this presses flat
_PAD_FRICTION, _FRICTION = (1.0, 0.005, 0.003), (0.4, 0.0, 0.0)  # assumed: rubber, and the rest
_ROBOT, _LOOSE, _FIXED = 1, 2, 4  # bits of what collides with what


def build_model(
    things: Sequence[Thing],
    awake: Sequence[bool],
    fixed: Sequence[tuple[str, Array]],
    floor_m: float,
) -> Any:
    """Bodies are named as in the world. `fixed` holds a name and the corners of a convex piece.

    A thing sleeps until it is touched, so that a scan that would not stand by itself stays up.
    """
    spec = mujoco.MjSpec()
    spec.compiler.degree, option = False, spec.option
    option.timestep, option.integrator = PHYSICS_STEP_S, mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    option.cone, option.impratio, option.noslip_iterations = mujoco.mjtCone.mjCONE_ELLIPTIC, 50, 2
    option.enableflags |= mujoco.mjtEnableBit.mjENBL_SLEEP
    # Several contacts for each pair flicker where an edge meets a slope, and shake a grip loose.
    option.disableflags |= mujoco.mjtDisableBit.mjDSBL_MULTICCD
    spec.default.geom.solref, spec.default.geom.solimp[:3] = (0.006, 1), (0.95, 0.99, 0.001)
    spec.default.geom.friction = _FRICTION
    _add_arm(spec)
    for thing, is_awake in zip(things, awake, strict=True):
        x, y, z, w = to_quaternion(thing.world_from_item)
        body = spec.worldbody.add_body(
            name=thing.name, pos=thing.world_from_item[:3, 3], quat=(w, x, y, z)
        )
        body.add_freejoint()
        if not is_awake:
            body.sleep = mujoco.mjtSleepPolicy.mjSLEEP_INIT
        for piece_m in thing.pieces_m:
            _add_convex(spec, body, piece_m, _LOOSE).density = thing.kg_per_m3
        for foot_m in _feet_m(thing):
            sphere = {"size": (_FOOT_M, 0, 0), "pos": foot_m, "density": 0}
            body.add_geom(**sphere, contype=0, conaffinity=_FIXED)
    floor = spec.worldbody.add_body(name="floor", pos=(0, 0, floor_m))
    floor.add_geom(type=_Geom.mjGEOM_PLANE, size=(0, 0, 1), contype=_FIXED, conaffinity=0)
    for index, (name, piece_m) in enumerate(fixed):
        _add_convex(spec, spec.worldbody.add_body(name=f"{name}#{index}"), piece_m, _FIXED)
    return spec.compile()


def _feet_m(thing: Thing) -> Array:
    """Corners of its underside. On one contact alone, a flat underside would rock."""
    corners_m = np.vstack(thing.pieces_m)
    flat_m = _PLUSH_M if thing.label == "teddy bear" else _FOOT_M
    low_m = corners_m[corners_m[:, 2] < corners_m[:, 2].min() + flat_m]
    ways = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
    feet_m = low_m[np.unique((low_m[:, :2] @ ways.T).argmax(axis=0))]
    feet_m[:, 2] = corners_m[:, 2].min() + _FOOT_M
    return np.asarray(feet_m)


def _add_arm(spec: Any) -> None:
    """Each motor follows its command, and a spring after it gives way to a load."""
    body = _add_link(spec.worldbody, "body", (0, 0, 0), 1.0)
    for kind, axes in ((_Joint.mjJNT_SLIDE, (_X, _Y, _Z)), (_Joint.mjJNT_HINGE, (_Z, _Y, _X))):
        for axis in axes:
            body.add_joint(type=kind, axis=axis, armature=DRIVE_INERTIA)
    for name, at_m, axis, kg, stiffness in _LINKS:
        body = _add_link(body, name, at_m, kg)
        body.add_joint(axis=axis, armature=DRIVE_INERTIA)
        body.add_joint(axis=axis, stiffness=stiffness, damping=0.03 * stiffness, armature=0.01)
        if name in LINK_CAPSULES_M:
            end_m, radius_m = LINK_CAPSULES_M[name]
            capsule = {"type": _Geom.mjGEOM_CAPSULE, "fromto": (0, 0, 0, *end_m)}
            body.add_geom(**capsule, size=(radius_m, 0, 0), contype=_ROBOT, conaffinity=_FIXED)
    finger = _add_link(body, "finger", FINGER_HINGE_M, _FINGER_KG)
    hinge = finger.add_joint(name="finger", axis=_Y, range=(FINGER_OPEN_RAD, 0), armature=0.01)
    hinge.solref_limit = (0.005, 1)
    for name, pieces_m in CLAW_PIECES_M.items():
        for piece_m in pieces_m:
            pad = _add_convex(spec, finger if name == "finger" else body, piece_m, _ROBOT)
            pad.friction, pad.condim, pad.priority = _PAD_FRICTION, 6, 1
            pad.solref, pad.solimp[:3] = (0.01, 1), (0.9, 0.97, 0.002)  # rubber gives a little
    motor = spec.add_actuator(
        target="finger", trntype=mujoco.mjtTrn.mjTRN_JOINT, forcerange=(-1, 1)
    )
    motor.set_to_velocity(3.0)


def _add_link(parent: Any, name: str, at_m: Any, kg: float) -> Any:
    link = parent.add_body(name=f"robot/{name}", pos=at_m, gravcomp=1, explicitinertial=True)
    link.mass, link.ipos, link.inertia = kg, (0.05, 0, 0), np.full(3, 0.002 * kg)
    return link


def _add_convex(spec: Any, body: Any, corners_m: Any, kind: int) -> Any:
    mesh = spec.add_mesh(name=f"piece{len(spec.meshes)}", uservert=np.ravel(corners_m))
    meets = {_ROBOT: _FIXED, _LOOSE: _ROBOT | _LOOSE | _FIXED, _FIXED: 0}[kind]
    return body.add_geom(
        type=_Geom.mjGEOM_MESH, meshname=mesh.name, contype=kind, conaffinity=meets
    )
