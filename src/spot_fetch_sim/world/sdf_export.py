"""A ward as a Gazebo world, with Spot's start at the origin."""

import re
import xml.etree.ElementTree as xml
from typing import Any

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, invert, transform
from spot_fetch_sim.world.models.shapes import HIDDEN, OVERHEAD
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.ward import Ward

_Type = mujoco.mjtGeom


def ward_as_sdf(ward: Ward) -> str:
    """Everything is static, people too. Rounded shapes become SDF's nearest primitives."""
    if ward.scenery or ward.figures or any(item.folder for item in ward.items):
        raise InputError("meshes cannot be exported; leave out the world, objects and people")
    world, start_from_ward = World(ward), invert(ward.start.pose.matrix())
    world.refresh()
    root = xml.Element("sdf", version="1.6")
    scene = xml.SubElement(root, "world", name="ward")
    _add(xml.SubElement(scene, "scene"), ambient="0.7 0.7 0.7 1", shadows="false")
    _add(xml.SubElement(scene, "light", name="sun", type="directional"), direction="-0.3 0.2 -0.9")
    links = {"ground": _static_link(scene, "ground")}
    ground = xml.SubElement(xml.SubElement(links["ground"], "collision", name="plane"), "geometry")
    _add(xml.SubElement(ground, "plane"), normal="0 0 1", size="2000 2000")
    for index in range(world.model.ngeom):
        geom, owner = world.model.geom(index), world.owner(index)
        if owner.startswith("robot/") or geom.group[0] == OVERHEAD:
            continue
        name = "building" if owner in ("", "world") else re.sub(r"\W", "_", owner)
        if name not in links:
            links[name] = _static_link(scene, name)
        turn = world.data.geom_xmat[index].reshape(3, 3)
        pose = start_from_ward @ transform(world.data.geom_xpos[index], turn)
        for role, wanted in (
            ("visual", geom.group[0] != HIDDEN),
            ("collision", geom.conaffinity[0]),
        ):
            if wanted:
                part = xml.SubElement(links[name], role, name=f"{role}{index}")
                _draw(part, int(geom.type[0]), world.model.geom_aabb[index], pose)
                if role == "visual":
                    colour = _words(geom.rgba)
                    _add(xml.SubElement(part, "material"), ambient=colour, diffuse=colour)
    xml.indent(root)
    return xml.tostring(root, "unicode", xml_declaration=True) + "\n"


def _static_link(scene: xml.Element, name: str) -> xml.Element:
    model = xml.SubElement(scene, "model", name=name)
    _add(model, static="true")
    return xml.SubElement(model, "link", name="link")


def _draw(part: xml.Element, kind: int, bounds_m: Array, pose: Array) -> None:
    pose, half_m = pose @ transform(bounds_m[:3]), bounds_m[3:]
    geometry = xml.SubElement(part, "geometry")
    if kind == _Type.mjGEOM_BOX:
        _add(xml.SubElement(geometry, "box"), size=_words(2 * half_m))
    elif kind == _Type.mjGEOM_ELLIPSOID:
        _add(xml.SubElement(geometry, "sphere"), radius=_words([half_m.mean()]))
    else:
        # A mesh's own axes are in no set order, and all of ours stand upright.
        axis = int(np.abs(pose[2, :3]).argmax()) if kind == _Type.mjGEOM_MESH else 2
        order = np.roll([0, 1, 2], 2 - axis)
        pose, half_m = transform(pose[:3, 3], pose[:3, order]), half_m[order]
        sizes = {"radius": _words([half_m[:2].mean()]), "length": _words([2 * half_m[2]])}
        _add(xml.SubElement(geometry, "cylinder"), **sizes)
    angles_rad = Rotation.from_matrix(pose[:3, :3]).as_euler("xyz", suppress_warnings=True)
    _add(part, pose=_words([*pose[:3, 3], *angles_rad]))


def _add(parent: xml.Element, **texts: str) -> None:
    for tag, text in texts.items():
        xml.SubElement(parent, tag).text = text


def _words(numbers: Any) -> str:
    return " ".join(f"{number:.4f}" for number in numbers)
