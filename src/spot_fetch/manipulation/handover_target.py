"""The hand-over target: where exactly the person stands who is to take an item.

A detector places people by the side that it sees, which errs by 5 cm as they turn. But legs and
coats are symmetric about the body's axis, so that lies midway between the edges of their outline.
"""

import math

import numpy as np

from spot_fetch import priors
from spot_fetch.geometry import Array, Pose, bearing

_BODY_SLACK_M = 0.1  # beyond their outline
_MIN_LEG_POINTS = 20
_EDGE_M = 0.02
_PLAUSIBLE_M = 0.12


def centre_m(points_m: Array, rough_m: Array, eye_m: Array) -> Array:
    """(x, y) from depth points whose z = 0 is the floor; `rough_m` if they show no clear body."""
    view = Pose.at(rough_m, bearing(eye_m, rough_m))
    (low_m, high_m), half_hips_m = priors.people.leg_heights_m, priors.people.half_hips_m
    local_m = view.to_local(points_m[(points_m[:, 2] > low_m) & (points_m[:, 2] < high_m), :2])
    local_m = local_m[np.hypot(*local_m.T) < priors.people.radius_m + _BODY_SLACK_M]
    if len(local_m) < _MIN_LEG_POINTS:
        return view.xy
    deep_m, across_m = local_m.T
    right, left = (
        (np.percentile(deep_m[np.abs(across_m - side_m) < _EDGE_M], 90), side_m)
        for side_m in np.percentile(across_m, (1, 99), method="nearest")  # so a point is there
    )
    middle_m = np.mean([right, left], axis=0)
    if math.dist(right, left) < half_hips_m + _EDGE_M / 2:  # the near leg hides the far one
        middle_m[0] += half_hips_m / 2
    # Seen side on by two cameras, the far leg may make both edges.
    deepest_m = np.percentile(deep_m, 2) + max(half_hips_m, (left[1] - right[1]) / 2)
    middle_m[0] = min(middle_m[0], deepest_m)
    return view.to_world(middle_m) if math.hypot(*middle_m) < _PLAUSIBLE_M else view.xy
