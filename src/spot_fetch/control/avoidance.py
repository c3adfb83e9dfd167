"""The local planner: chooses between keeping to the path, swerving, slowing and backing up."""

import itertools

import numpy as np

from spot_fetch import dimensions, priors
from spot_fetch.control import forward_simulation
from spot_fetch.control.lateral_bounds import WIDEST_M, survey_lane
from spot_fetch.control.people_prediction import forecast_m
from spot_fetch.control.reference_path import ALONG_M, Gait
from spot_fetch.control.scene_tracker import SceneSnapshot
from spot_fetch.control.social_rules import mindful_share
from spot_fetch.geometry import Array, Pose, Triple
from spot_fetch.safety.collision_monitor import CollisionMonitorSettings, person_gaps_m

_OFFSETS_M = (0, *np.outer((0.2, 0.4, 0.6, 0.8, 1.0, WIDEST_M), (-1, 1)).flat)
_PACES = ((1, 0), *itertools.product((0.5, 0, -1), (1.5, 3, 5)))  # a share, and for how long
_MANOEUVRES = np.array([(offset_m, *pace) for pace in _PACES for offset_m in _OFFSETS_M], float)
# Every manoeuvre has a small cost, and Spot keeps right if both sides are equally good.
_BASE_COSTS = (_MANOEUVRES[:, 0] != 0) * (0.05 + 0.2 * np.abs(_MANOEUVRES[:, 0]))
_BASE_COSTS += 0.05 * (_MANOEUVRES[:, 0] > 0) + 0.1 * (_MANOEUVRES[:, 1] < 1)
_SWITCHING_COST = np.array([0.15, 0.15, 0])
_RESOLVE = 0.8
_UNTROUBLED = 0.02
_SHORT_PATH_M = 0.8  # a path this short is a manoeuvre in itself
_STANDING_EXTRA_M, _SIDLE_EXTRA_M = 0.15, 0.08  # beyond the gap at which safety stops


class Avoidance:
    """Scores a fixed set of manoeuvres by forward simulation, as a dynamic window does."""

    def __init__(
        self, gait: Gait, safety: CollisionMonitorSettings, room_m: float, narrow_mps: float
    ) -> None:
        self._gait, self._room_m, self._narrow_mps = gait, room_m, narrow_mps
        # The compiled rules measure to a circle of the default size, so gaps grow by the rest.
        self._wider_m = priors.people.radius_m - dimensions.PERSON_RADIUS_M
        self._manners = forward_simulation.PersonLimits(
            safety.person_stop_m + self._wider_m,
            safety.person_slow_m + self._wider_m,
            *safety.person_speeds_mps,
            safety.reaction_s,
            safety.braking_mps2,
        )
        self._chosen = _MANOEUVRES[0]
        self.giving_way = False  # whether someone who walks is in the way of the path

    @property
    def backing(self) -> bool:
        return bool(self._chosen[1] < 0)

    @property
    def leaving_path(self) -> bool:
        return bool(self._chosen[0]) or self.backing

    def twist(
        self,
        course: Array,
        index: int,
        state: tuple[Triple, Triple],
        survey: SceneSnapshot,
        keep_to_path: bool,
    ) -> Triple:
        """`state` is the pose and twist from which a new command will act."""
        x_m, y_m, yaw_rad = survey.still.to_local(state[0])[0]
        pose, outlook = (x_m, y_m, yaw_rad), self._outlook(course, survey, keep_to_path)
        _, for_walkers, for_rest = forward_simulation.simulate(
            outlook, index, pose, state[1], _MANOEUVRES[:1]
        )[0]
        self.giving_way = bool(for_walkers > _UNTROUBLED)
        if for_walkers + for_rest > _UNTROUBLED:
            # Waiting is no answer to what stands still.
            usable = (_MANOEUVRES[:, 1] == 1) | self.giving_way
            if keep_to_path or course[-1, ALONG_M] < _SHORT_PATH_M:
                usable &= (_MANOEUVRES[:, 0] == 0) & (_MANOEUVRES[:, 1] >= 0)
            options = _MANOEUVRES[usable]
            progress_m, for_walkers, for_rest = forward_simulation.simulate(
                outlook, index, pose, state[1], options
            ).T
            # Forecasts waver, and dithering is worse than either choice.
            for_walkers *= np.where((options == self._chosen).all(axis=1), _RESOLVE, 1)
            costs = for_walkers + for_rest - progress_m
            costs += _BASE_COSTS[usable] + np.abs(options - self._chosen) @ _SWITCHING_COST
            self._chosen = options[costs.argmin()]
        else:
            self._chosen = _MANOEUVRES[0]
        vx, vy, turn = forward_simulation.first_twist(
            outlook, index, pose, self._chosen[0], self._chosen[1]
        )
        share = mindful_share((vx, vy, turn), Pose(*state[0]).to_local(survey.strangers_m))
        # Someone this near is half out of view, and a turn may swing either end into them.
        walkers_m = Pose(*state[0]).to_local(survey.people[survey.people[:, 2:].any(axis=1), :2])
        turn *= not (person_gaps_m(walkers_m) + self._wider_m < self._manners.stop_m).any()
        return share * vx, share * vy, share * turn

    def _outlook(
        self, course: Array, survey: SceneSnapshot, keep_to_path: bool
    ) -> forward_simulation.RolloutInputs:
        building, space, people, _ = survey
        room_m = np.full(len(people), self._room_m + self._wider_m)
        standing = ~people[:, 2:].any(axis=1)
        # Someone who stands at the goal is whom Spot has come to see.
        at_goal_m = (
            person_gaps_m(Pose(*course[-1, :3]).to_local(people[standing, :2])) + self._wider_m
        )
        room_m[standing] = np.minimum(self._manners.stop_m + _STANDING_EXTRA_M, at_goal_m - 0.05)
        keep_m = np.minimum(room_m, self._manners.stop_m + _SIDLE_EXTRA_M)
        keep_m[~standing | keep_to_path] = -np.inf
        course, cell_m = course.copy(), space.grid.resolution_m
        course[:, :3] = space.to_local(course[:, :3])
        braking_mps2 = self._gait.acceleration_mps2 / 2
        lane = survey_lane(
            course, building.field_m, cell_m, space.discs, self._narrow_mps, braking_mps2
        )
        people_m = forecast_m(people, building)
        return forward_simulation.RolloutInputs(
            course,
            lane,
            space.field_m,
            cell_m,
            space.discs,
            people_m,
            room_m,
            keep_m,
            self._gait,
            self._manners,
        )
