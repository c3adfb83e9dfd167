"""A pose graph, solved by GTSAM."""

import gtsam
import numpy as np

from spot_fetch.geometry import ORIGIN, Array, Pose, rotation

FRAME = 0  # the node that stands for the map's own frame
_HUBER = gtsam.noiseModel.mEstimator.Huber.Create(2.0)
_CAUCHY = gtsam.noiseModel.mEstimator.Cauchy.Create(1.0)
_ITERATIONS = 15


class PoseGraph:
    def __init__(self) -> None:
        self.poses = np.zeros((1, 3))
        self._factors = gtsam.NonlinearFactorGraph()
        self._factors.addPriorPose2(FRAME, gtsam.Pose2(), gtsam.noiseModel.Isotropic.Sigma(3, 1e-5))

    def pose(self, node: int) -> Pose:
        return ORIGIN if node == FRAME else Pose(*self.poses[node].tolist())

    def add(self, pose: Pose) -> int:
        """Add a node at a first guess of its pose. Returns its number."""
        self.poses = np.vstack([self.poses, pose])
        return len(self.poses) - 1

    def link(
        self,
        first: int,
        second: int,
        second_at: Pose,
        information: Array,
        one_of_many: bool = False,
    ) -> None:
        """`second` was measured at a place on the map, given where `first` now is.

        One of many links loses its pull if the others speak against it.
        """
        turn = rotation(yaw_rad=second_at.yaw_rad)
        local = turn.T @ information @ turn
        noise = gtsam.noiseModel.Gaussian.Information((local + local.T) / 2 + 1e-3 * np.eye(3))
        step = gtsam.Pose2(*self.pose(first).step_to(second_at))
        robust = gtsam.noiseModel.Robust.Create(_CAUCHY if one_of_many else _HUBER, noise)
        self._factors.add(gtsam.BetweenFactorPose2(first, second, step, robust))

    def try_link(
        self, first: int, second: int, second_at: Pose, information: Array, max_strain: float
    ) -> bool:
        """Link and solve, unless that strains the rest of the graph too much."""
        before, poses = self._factors.error(self._values()), self.poses
        self.link(first, second, second_at, information)
        if self.solve() - before <= max_strain:
            return True
        self._factors.resize(self._factors.size() - 1)
        self.poses = poses
        return False

    def solve(self) -> float:
        """Returns the error that remains."""
        options = gtsam.LevenbergMarquardtParams()
        options.setMaxIterations(_ITERATIONS)
        options.setAbsoluteErrorTol(0.5)
        options.setlambdaInitial(1e-7)
        solver = gtsam.LevenbergMarquardtOptimizer(self._factors, self._values(), options)
        self.poses = np.array(gtsam.utilities.extractPose2(solver.optimize()))
        return float(solver.error())

    def _values(self) -> gtsam.Values:
        values = gtsam.Values()
        for node, pose in enumerate(self.poses.tolist()):
            values.insert(node, gtsam.Pose2(*pose))
        return values
