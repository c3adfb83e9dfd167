"""Where exactly the person stands who is to take an item.

A detector places people by the side that it sees, which errs by 5 cm as they turn. But legs and
coats are symmetric about the body's axis, so that lies midway between the edges of their outline.
"""

import math

import numpy as np

from spot_fetch.geometry import Array, Pose, bearing

_HEIGHTS_M = (0.25, 0.66)  # above the shoes and below the hands
_AROUND_M = 0.3
_MIN_POINTS = 20
_EDGE_M = 0.02
_ONE_LEG_M, _HALF_STANCE_M = 0.17, 0.085
_HALF_HIPS_M = 0.16
_PLAUSIBLE_M = 0.12


def centre_m(points_m: Array, rough_m: Array, eye_m: Array) -> Array:
    """(x, y) from depth points whose z = 0 is the floor; `rough_m` if they show no clear body."""
    view = Pose.at(rough_m, bearing(eye_m, rough_m))
    low_m, high_m = _HEIGHTS_M
    local_m = view.to_local(points_m[(points_m[:, 2] > low_m) & (points_m[:, 2] < high_m), :2])
    local_m = local_m[np.hypot(*local_m.T) < _AROUND_M]
    if len(local_m) < _MIN_POINTS:
        return view.xy
    deep_m, across_m = local_m.T
    right, left = (
        (np.percentile(deep_m[np.abs(across_m - side_m) < _EDGE_M], 90), side_m)
        for side_m in np.percentile(across_m, (1, 99))
    )
    middle_m = np.mean([right, left], axis=0)
    if math.dist(right, left) < _ONE_LEG_M:  # the near leg hides the far one
        middle_m[0] += _HALF_STANCE_M
    # Seen side on by two cameras, the far leg may make both edges.
    deepest_m = np.percentile(deep_m, 2) + max(_HALF_HIPS_M, (left[1] - right[1]) / 2)
    middle_m[0] = min(middle_m[0], deepest_m)
    return view.to_world(middle_m) if math.hypot(*middle_m) < _PLAUSIBLE_M else view.xy
