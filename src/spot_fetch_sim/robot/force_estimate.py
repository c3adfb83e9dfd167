"""The force at the hand as Spot reports it: an estimate from the motors, with bias and noise."""

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch_sim.robot.sensors import Sensors

_MOVING_N = 6.0  # for each rad/s of the fastest joint: friction, which the estimate takes for force


class ForceEstimate:
    def __init__(self, sensors: Sensors, rng: np.random.Generator) -> None:
        self._rng, self._noise_n = rng, sensors.force_noise_n
        way = rng.normal(size=3)
        self._bias_n = way / np.linalg.norm(way) * sensors.force_bias_n  # in the hand's frame
        self._weights = rng.normal(size=(3, 6)) * (sensors.force_bias_n > 0) / np.sqrt(3)

    def read(self, true_n: Array, turn: Array, joints_radps: Array) -> Array:
        """`turn` takes the hand's axes to those of `true_n`."""
        friction_n = _MOVING_N * self._weights @ np.tanh(joints_radps)
        noise_n = self._rng.normal(size=3) * self._noise_n
        return np.asarray(true_n + turn @ (self._bias_n + friction_n) + noise_n)
