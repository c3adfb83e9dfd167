"""MuJoCo Menagerie's Spot, as a measure of the arm's shape that the project did not make."""

import mujoco
import numpy as np
from support.data import public_data

_JOINTS = ("sh0", "sh1", "el0", "el1", "wr0", "wr1", "f1x")


class MenagerieArm:
    def __init__(self):
        path = public_data("robots/boston_dynamics_spot/spot_arm.xml")
        self.model = model = mujoco.MjModel.from_xml_path(str(path))
        self.data = mujoco.MjData(model)
        self.data.qpos[:3] = 0
        links = [model.body(body).name for body in model.geom_bodyid]
        moving = [name.startswith("arm_") and name != "arm_link_sh0" for name in links]
        mujoco.mj_kinematics(model, self.data)
        self._geoms = np.flatnonzero(np.array(moving) & (model.geom_group == 2))

    def pose_at_random(self, rng):
        """Returns the six joint angles and the gripper's opening."""
        for name in _JOINTS:
            self.data.joint(f"arm_{name}").qpos = rng.uniform(
                *self.model.joint(f"arm_{name}").range
            )
        mujoco.mj_kinematics(self.model, self.data)
        *joints_rad, finger_rad = (self.data.joint(f"arm_{name}").qpos[0] for name in _JOINTS)
        return np.array(joints_rad), finger_rad / -1.57

    def triangles_m(self, link=""):
        """In the body frame: of one link, or of all that the shoulder moves up and down."""
        model, data, triangles_m = self.model, self.data, []
        for geom in self._geoms:
            if link in ("", model.body(model.geom_bodyid[geom]).name):
                mesh = model.geom_dataid[geom]
                corners = model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]]
                faces = model.mesh_face[model.mesh_faceadr[mesh] :][: model.mesh_facenum[mesh]]
                turn = data.geom_xmat[geom].reshape(3, 3)
                triangles_m.append((corners @ turn.T + data.geom_xpos[geom])[faces])
        return np.vstack(triangles_m)

    def surface_m(self, rng, count):
        """Random points on those triangles, evenly by area."""
        triangles_m = self.triangles_m()
        a, b, c = np.moveaxis(triangles_m, 1, 0)
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
        chosen_m = triangles_m[rng.choice(len(areas), count, p=areas / areas.sum())]
        return np.einsum("nc,ncx->nx", rng.dirichlet((1, 1, 1), count), chosen_m)
