"""Meshes from files, as MuJoCo shapes."""

from typing import Any

import mujoco
import numpy as np

from spot_fetch.geometry import Array, apply, to_quaternion
from spot_fetch_sim.world.meshes.drawing import Drawing, Patch
from spot_fetch_sim.world.models.shapes import Sketch

SIGHT_VALUES = 6  # a geom's user data: drawn from and to which distance of which sphere
_MESH = mujoco.mjtGeom.mjGEOM_MESH


class Studio:
    """Draws meshes into one model, where each mesh and texture is stored once."""

    def __init__(self, spec: Any) -> None:
        self._spec = spec
        self._meshes: dict[Patch, str] = {}
        self._materials: dict[int, str] = {}

    def draw(
        self, sketch: Sketch, drawing: Drawing, sight_m: float, pose: Array | None = None
    ) -> list[Any]:
        """The geoms, one for each patch. Beyond `sight_m` none is drawn."""
        pose = np.eye(4) if pose is None else pose
        x, y, z, w = to_quaternion(pose)
        geoms = []
        for patch in drawing.patches:
            geom = sketch.body.add_geom(type=_MESH, meshname=self._mesh(patch))
            geom.pos, geom.quat, geom.contype, geom.conaffinity = pose[:3, 3], [w, x, y, z], 0, 0
            geom.rgba, geom.material = self._paint(patch)
            sphere_m = [*apply(pose, patch.sphere_m[:3]), patch.sphere_m[3]]
            geom.userdata = [patch.from_m, min(patch.to_m, sight_m), *sphere_m]
            geoms.append(geom)
        return geoms

    def hull(self, sketch: Sketch, points_m: Array) -> Any:
        """A geom that MuJoCo collides as the convex hull of the points."""
        name = f"hull{len(self._spec.meshes)}"
        self._spec.add_mesh(name=name, uservert=points_m.ravel().tolist())
        return sketch.body.add_geom(type=_MESH, meshname=name, contype=0, conaffinity=0)

    def _paint(self, patch: Patch) -> tuple[list[float], str]:
        """A texture of one colour is drawn as that colour, which is quicker."""
        texture = patch.texture
        if texture is None:
            return [*patch.colour, 1], self._material(None)
        if (texture[0] == texture[0, 0]).all() and (texture == texture[0]).all():
            return [*texture[0, 0] / 255, 1], self._material(None)
        return [1, 1, 1, 1], self._material(texture)

    def _mesh(self, patch: Patch) -> str:
        if patch not in self._meshes:
            name = self._meshes[patch] = f"patch{len(self._meshes)}"
            # MuJoCo wants four vertices or more.
            corners = np.vstack([patch.corners] * (1 + (len(patch.corners) == 1))).reshape(-1, 8)
            mesh = self._spec.add_mesh(name=name)
            mesh.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL
            mesh.uservert = corners[:, :3].ravel().tolist()
            mesh.usernormal = corners[:, 3:6].ravel().tolist()
            mesh.userface = list(range(len(corners)))
            if patch.texture is not None:
                mesh.usertexcoord = (corners[:, 6:] * (1, -1) + (0, 1)).ravel().tolist()
        return self._meshes[patch]

    def _material(self, texture: Array | None) -> str:
        if id(texture) not in self._materials:
            name = self._materials[id(texture)] = f"material{len(self._materials)}"
            material = self._spec.add_material(name=name, specular=0.1)
            if texture is not None:
                height_px, width_px, _ = texture.shape
                kind = mujoco.mjtTexture.mjTEXTURE_2D
                image = self._spec.add_texture(
                    name=name, type=kind, width=width_px, height=height_px, nchannel=3
                )
                image.data = texture.tobytes()
                material.textures[mujoco.mjtTextureRole.mjTEXROLE_RGB] = name
        return self._materials[id(texture)]
