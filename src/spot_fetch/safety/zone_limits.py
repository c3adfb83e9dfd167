"""What keep-out and slow zones mean for the whole body. Poses are rows of (x_m, y_m, yaw_rad)."""

from collections.abc import Sequence

import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.mapping.zones import Zone

_ZONE_MARGIN_M = (
    0.03  # over half the spacing of the outline's points, so that no zone slips between
)
_LAG_S, _BRAKING_MPS2 = 0.55, 0.9
_NEAR_ZONE_M = 3.0  # from the body's centre; a zone farther off limits no speed
_HALF_M = complex(dimensions.LENGTH_M, dimensions.WIDTH_M) / 2
_CORNERS_M = (_HALF_M, -_HALF_M.conjugate(), -_HALF_M, _HALF_M.conjugate())
_OUTLINE_M = np.concatenate(
    [np.linspace(_CORNERS_M[n - 1], _CORNERS_M[n], 22 if n % 2 else 10, False) for n in range(4)]
)
_SPINE_M = np.linspace(-0.3, 0.3, 13)


def _distances_m(zone: Zone, poses: Vector, body_m: Array) -> Array:
    """From points of the body, given as complex numbers, to a zone: poses x points."""
    x_m, y_m, yaw_rad = np.atleast_2d(np.asarray(poses, float)).T[..., None]
    placed_m = x_m + 1j * y_m + np.exp(1j * yaw_rad) * body_m
    return zone.distance_m(np.stack([placed_m.real, placed_m.imag], axis=-1))


def is_near(zone: Zone, pose: Pose, reach_m: float = _NEAR_ZONE_M) -> bool:
    """By its bounding box, which is quick enough to ask of every zone for every command."""
    xs_m, ys_m = zip(*zone.corners_m, strict=True)
    return bool(
        min(xs_m) - reach_m < pose.x_m < max(xs_m) + reach_m
        and min(ys_m) - reach_m < pose.y_m < max(ys_m) + reach_m
    )


def title(zone: Zone) -> str:
    """How to call a zone in a message."""
    return f"the {zone.kind} zone '{zone.name}'" if zone.name else f"a {zone.kind} zone"


def is_inside(zone: Zone, pose: Pose) -> bool:
    """Farther in than any overshoot: Spot was put there, or the zone was drawn round it."""
    return is_near(zone, pose) and bool(_distances_m(zone, pose, _SPINE_M).min() < _ZONE_MARGIN_M)


def binding(zones: Sequence[Zone], pose: Pose) -> list[Zone]:
    """The keep-out zones that Spot is not in. The way out of one may lead through any of it."""
    return [zone for zone in zones if zone.kind == "keep-out" and not is_inside(zone, pose)]


def trespass(zones: Sequence[Zone], pose: Pose, later: Array) -> str:
    """Names the keep-out zone that a later pose reaches farther into than this one, if any."""
    for zone in binding([z for z in zones if is_near(z, pose)], pose):
        distances_m = _distances_m(zone, np.vstack([pose, later]), _OUTLINE_M)
        overlaps_m = np.maximum(_ZONE_MARGIN_M - distances_m, 0).sum(axis=1)
        if overlaps_m[1:].max() > overlaps_m[0] + 1e-6:
            return title(zone)
    return ""


def speed_caps_mps(zones: Sequence[Zone], poses: Array) -> Array:
    """At each pose, the speed from which every zone's limit can be kept; infinite with none.

    A keep-out zone is left at its own limit, as if it were a slow one.
    """
    caps_mps, lag_mps = np.full(len(poses), np.inf), _LAG_S * _BRAKING_MPS2
    for zone in zones:
        near = zone.distance_m(poses[:, :2]) < _NEAR_ZONE_M
        if near.any() and (zone.kind == "slow" or is_inside(zone, Pose(*poses[0]))):
            gaps_m = _distances_m(zone, poses[near], _OUTLINE_M).min(axis=1).clip(min=0)
            braked_mps = np.sqrt(zone.speed_mps**2 + lag_mps**2 + 2 * _BRAKING_MPS2 * gaps_m)
            caps_mps[near] = np.minimum(caps_mps[near], (braked_mps - lag_mps).clip(zone.speed_mps))
    return caps_mps
