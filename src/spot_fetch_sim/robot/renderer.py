"""Ideal colour, depth and segmentation images of the true world, from any pinhole camera."""

import mujoco
import numpy as np
from OpenGL import GL  # after MuJoCo, which chooses its platform

from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array
from spot_fetch_sim.robot.sightlines import Sightlines
from spot_fetch_sim.world.models.shapes import DRAWN, HIDDEN, OVERHEAD
from spot_fetch_sim.world.mujoco_world import World

_NEAR_M, _FAR_M = 0.04, 40.0
_NEAR_FINGER_M = 0.01  # the closed finger is nearer than that to the hand's cameras
_BANDS_M = (1.5, 2.5, 3.5, 5.0, 7.0, 10.0, 15.0)
_Flag = mujoco.mjtRndFlag


class Renderer:
    """Belongs to the thread that made it, as OpenGL demands."""

    def __init__(self, world: World) -> None:
        self._world, model = world, world.model
        self._gl = mujoco.GLContext(model.vis.global_.offwidth, model.vis.global_.offheight)
        self._gl.make_current()
        self._context = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_50)
        self._context.readDepthMap = mujoco.mjtDepthMap.mjDEPTH_ZEROFAR
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        for texture in self._context.texture[: model.ntex]:  # one mipmap is quicker than two
            GL.glBindTexture(GL.GL_TEXTURE_2D, texture)
            GL.glTexParameteri(
                GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR_MIPMAP_NEAREST
            )
        self._scene = mujoco.MjvScene(model, model.ngeom + 10)
        for flag in (
            _Flag.mjRND_SHADOW,
            _Flag.mjRND_REFLECTION,
            _Flag.mjRND_SKYBOX,
            _Flag.mjRND_HAZE,
        ):
            self._scene.flags[flag] = False
        self._option, self._camera = mujoco.MjvOption(), mujoco.MjvCamera()
        self._groups = model.geom_group.copy()
        self._perturb = mujoco.MjvPerturb()
        # Spot's cameras sit flush with its shell, and its software masks its own legs.
        owners = np.array([world.owner(geom) for geom in range(model.ngeom)])
        self._robot, self._shell = np.char.startswith(owners, "robot/"), owners == "robot/body"
        self._has_levels = model.geom_user[:, 1] > 0
        survey = world.scenery.survey if world.scenery else None
        self._sightlines = Sightlines(survey.grid, survey.opaque, _FAR_M) if survey else None
        self.shows_arm = False  # to the robot's own cameras

    @property
    def _near_m(self) -> float:
        return _NEAR_FINGER_M if self.shows_arm else _NEAR_M

    @property
    def _own(self) -> Array:
        return self._shell if self.shows_arm else self._robot

    def colour(
        self, world_from_camera: Array, lens: Intrinsics, *, onlooker: bool = False
    ) -> Array:
        """RGB. An onlooker sees the robot, and through the ceiling."""
        hide = self._groups == OVERHEAD if onlooker else self._own
        pixels = np.empty((lens.height_px, lens.width_px, 3), np.uint8)
        self._render(world_from_camera, lens, _FAR_M, hide, pixels, None)
        return pixels[::-1]

    def depth_m(self, world_from_camera: Array, lens: Intrinsics, range_m: float) -> Array:
        """Distance along the optical axis; 0 beyond the range."""
        raw = np.empty((lens.height_px, lens.width_px), np.float32)
        self._render(world_from_camera, lens, range_m, self._own, None, raw, flat=True)
        raw = raw[::-1]
        return (raw > 0) * (
            self._near_m * range_m / (self._near_m + raw * (range_m - self._near_m))
        )

    def bodies(self, world_from_camera: Array, lens: Intrinsics) -> Array:
        """The id of the top-level body at each pixel; 0 where there is none."""
        pixels = np.empty((lens.height_px, lens.width_px, 3), np.uint8)
        self._render(world_from_camera, lens, _FAR_M, self._own, pixels, None, flat=True)
        model, shown = self._world.model, self._scene.geoms[: self._scene.ngeom]
        owners = np.zeros(len(shown) + 1, np.int32)
        for geom in shown:
            owners[geom.segid + 1] = model.body_rootid[model.geom_bodyid[geom.objid]]
        return owners[pixels[::-1].astype(np.int32) @ (1, 256, 65536)]

    def close(self) -> None:
        self._gl.make_current()
        self._context.free()
        self._gl.free()

    def _unsuited(self, geoms: Array, world_from_camera: Array) -> Array:
        """Those of the geoms whose level of detail is for another distance."""
        model, data = self._world.model, self._world.data
        sight, bodies = model.geom_user[geoms], model.geom_bodyid[geoms]
        turned_m = np.einsum("nij,nj->ni", data.xmat[bodies].reshape(-1, 3, 3), sight[:, 2:5])
        offsets_m = data.xpos[bodies] + turned_m - world_from_camera[:3, 3]
        away_m = np.maximum(np.linalg.norm(offsets_m, axis=1) - sight[:, 5], 0)
        return geoms[(away_m < sight[:, 0]) | (away_m >= sight[:, 1])]

    def _fill_scene(self, hide: Array, away_m: Array) -> None:
        """The nearest first, so that the pixels of what is behind them are not shaded."""
        model, data, scene = self._world.model, self._world.data, self._scene
        everything = mujoco.mjtCatBit.mjCAT_ALL
        mujoco.mj_camlight(model, data)
        model.geom_group[:] = HIDDEN
        mujoco.mjv_updateScene(model, data, self._option, None, self._camera, everything, scene)
        bands = np.where(hide | (self._groups == HIDDEN), -1, np.searchsorted(_BANDS_M, away_m))
        for band in np.flatnonzero(np.bincount(bands + 1)[1:]):
            model.geom_group[:] = np.where(bands == band, DRAWN, HIDDEN)
            mujoco.mjv_addGeoms(model, data, self._option, self._perturb, everything, scene)
        model.geom_group[:] = self._groups

    def _render(
        self,
        world_from_camera: Array,
        lens: Intrinsics,
        far_m: float,
        hide: Array,
        colour: Array | None,
        depth: Array | None,
        flat: bool = False,
    ) -> None:
        model, data, scene = self._world.model, self._world.data, self._scene
        self._world.refresh()
        left, right = (np.array([-0.5, lens.width_px - 0.5]) - lens.cx_px) / lens.fx_px
        top, bottom = (np.array([-0.5, lens.height_px - 0.5]) - lens.cy_px) / lens.fy_px
        # Software rendering pays for every vertex, so leave out what is outside the view.
        centres_m = (data.geom_xpos - world_from_camera[:3, 3]) @ world_from_camera[:3, :3]
        planes = np.array([(-1, 0, left), (1, 0, -right), (0, -1, top), (0, 1, -bottom)])
        planes /= np.linalg.norm(planes, axis=1, keepdims=True)
        outside_m = np.maximum((planes @ centres_m.T).max(axis=0), centres_m[:, 2] - far_m)
        hide = hide | (outside_m > model.geom_rbound)
        if self._sightlines:
            left_in = np.flatnonzero(~hide)
            spheres_m = data.geom_xpos[left_in], model.geom_rbound[left_in]
            hide[left_in] = self._sightlines.hidden(world_from_camera[:3, 3], *spheres_m)
        hide[self._unsuited(np.flatnonzero(self._has_levels & ~hide), world_from_camera)] = True
        away_m = np.maximum(np.linalg.norm(centres_m, axis=1), model.geom_rbound)
        self._fill_scene(hide, np.zeros(model.ngeom) if flat else away_m)
        for eye in scene.camera:
            eye.pos, eye.forward = world_from_camera[:3, 3], world_from_camera[:3, 2]
            eye.up = -world_from_camera[:3, 1]
            eye.frustum_near, eye.frustum_far = self._near_m, far_m
            eye.frustum_center = (left + right) / 2 * self._near_m
            eye.frustum_width = (right - left) / 2 * self._near_m
            eye.frustum_top, eye.frustum_bottom = -top * self._near_m, -bottom * self._near_m
        scene.flags[_Flag.mjRND_SEGMENT] = scene.flags[_Flag.mjRND_IDCOLOR] = flat
        viewport = mujoco.MjrRect(0, 0, lens.width_px, lens.height_px)
        self._gl.make_current()
        coloured = colour is not None
        GL.glColorMask(coloured, coloured, coloured, coloured)
        mujoco.mjr_render(viewport, scene, self._context)
        mujoco.mjr_readPixels(colour, depth, viewport, self._context)
