"""Where the robot of a bag was, and where its sensors are: from tf, or else from Odometry."""

import statistics
from collections.abc import Collection
from itertools import islice, product
from typing import Any

from spot_fetch import dimensions
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, Pose, invert, rotation, transform
from spot_fetch.recordings.bag_file import BagFile, stamp_of
from spot_fetch.recordings.bag_options import BagOptions
from spot_fetch.recordings.tf_history import TfHistory

_ODOMETRY_FRAMES = ("odom", "odom_combined", "vision")
_BASE_FRAMES = ("base_footprint", "base_link", "body")
_LAG_SAMPLES, _LISTED = 50, 12
_Robot = tuple[str, str]  # its odometry frame and its base frame


def frame_of(header: Any) -> str:
    return str(header.frame_id).lstrip("/")


def listed(names: Collection[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(islice(sorted(names), _LISTED)) + more


class BagFrames:
    def __init__(
        self, bag: BagFile, topics: list[str], sensors: Collection[str], options: BagOptions
    ) -> None:
        """`topics` are those of tf and Odometry that may be used; `sensors` are frames."""
        self._bag, self._tf = bag, TfHistory()
        self._lags_s: dict[tuple[str, str], list[float]] = {}
        self._mount = None
        if options.mount:
            x_m, y_m, z_m, yaw_rad, pitch_rad, roll_rad = options.mount
            self._mount = transform((x_m, y_m, z_m), rotation(roll_rad, pitch_rad, yaw_rad))
        for topic, recorded_s, body in bag.messages(self._of(topics, "TFMessage")):
            for edge in body.transforms:
                pose = edge.transform.translation, edge.transform.rotation
                self._add(edge, edge.child_frame_id, *pose, recorded_s, topic.endswith("static"))
        stated = [self._add_odometry(topic) for topic in self._of(topics, "Odometry")]
        self.odom, self.base = self._choose_robot(self._find_robots(options, stated), sensors)
        # A frame that was given hides the other robots, whose sensors must still be told apart.
        odoms, bases = (_prefixed(self._tf.frames, n) for n in (_ODOMETRY_FRAMES, _BASE_FRAMES))
        own, prefixes = (bases.get(self.base), odoms.get(self.odom)), set(odoms.values())
        self._other_bases = [b for b in bases if bases[b] in prefixes and bases[b] not in own]

    def has_mount(self, sensor: str) -> bool:
        return self._mount is not None or bool(self._tf.way(self.base, sensor))

    def is_on_another_robot(self, sensor: str) -> bool:
        return self._nearest([self.base, *self._other_bases], sensor) not in (None, self.base)

    def span_s(self, sensor: str) -> tuple[float, float]:
        """When the sensor's pose is known."""
        spans_s = self._tf.span_s(self.odom, self.base), self._tf.span_s(self.base, sensor)
        return max(first for first, _ in spans_s), min(last for _, last in spans_s)

    @property
    def lag_s(self) -> float | None:
        """From the odometry's stamps to when they were recorded."""
        way = set(self._tf.way(self.odom, self.base))
        lags_s = [s for ends, some in self._lags_s.items() if way.issuperset(ends) for s in some]
        return statistics.median(lags_s) if lags_s else None

    def base_from(self, sensor: str, stamp_s: float) -> Array | None:
        joined = self._tf.way(self.base, sensor)
        return self._tf.find(self.base, sensor, stamp_s) if joined else self._mount

    def locate(self, sensor: str, stamp_s: float) -> tuple[Array, Array] | None:
        """(odom_from_feet, feet_from_sensor). The feet's frame is level and on the floor."""
        base, mount = self._tf.find(self.odom, self.base, stamp_s), self.base_from(sensor, stamp_s)
        if base is None or mount is None:
            return None
        above_floor_m = dimensions.BODY_HEIGHT_M if self.base.endswith("body") else 0.0
        feet = Pose.of(base).matrix(base[2, 3] - above_floor_m)
        return feet, invert(feet) @ base @ mount

    def _of(self, topics: list[str], kind: str) -> list[str]:
        return [topic for topic in topics if self._bag.kinds[topic] == kind]

    def _add(
        self, stamped: Any, child: str, at: Any, turn: Any, recorded_s: float, static: bool
    ) -> None:
        ends, stamp_s = (frame_of(stamped.header), child.lstrip("/")), stamp_of(stamped.header)
        self._tf.add(*ends, stamp_s, (at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w), static)
        if not static and len(lags_s := self._lags_s.setdefault(ends, [])) < _LAG_SAMPLES:
            lags_s.append(recorded_s - stamp_s)

    def _add_odometry(self, topic: str) -> _Robot:
        """Its messages count only if nothing else joins their frames."""
        ends = "", ""
        for index, (_, recorded_s, body) in enumerate(self._bag.messages([topic])):
            ends = frame_of(body.header), body.child_frame_id.lstrip("/") or _BASE_FRAMES[1]
            if index == 0 and self._tf.way(*ends):
                break
            pose = body.pose.pose
            self._add(body, ends[1], pose.position, pose.orientation, recorded_s, False)
        return ends

    def _find_robots(self, options: BagOptions, stated: list[_Robot]) -> list[_Robot]:
        """One for each prefix, such as 'robot1/', that has both frames; or else the likeliest."""
        frames, path = self._tf.frames, self._bag.path
        if not frames:
            raise InputError(f"{path} has no tf or Odometry; record /tf and /tf_static too")
        given = options.odom_frame.lstrip("/"), options.base_frame.lstrip("/")
        for name, option in zip(given, ("--odom-frame", "--base-frame"), strict=True):
            if name and name not in frames:
                raise InputError(
                    f"{path} has no frame '{name}'; for {option}, choose from: {listed(frames)}"
                )
        odoms, bases = (
            {name: _prefixed([name], usual).get(name)} if name else _prefixed(frames, usual)
            for name, usual in zip(given, (_ODOMETRY_FRAMES, _BASE_FRAMES), strict=True)
        )
        pairs = [(o, b) for o, b in product(odoms, bases) if self._tf.way(o, b)]
        robots: dict[str | None, _Robot] = {}
        for odom, base in pairs:
            if odoms[odom] == bases[base]:
                robots.setdefault(bases[base], (odom, base))
        # Of those with unlike prefixes the nearest, since an arm may have a base_link of its own.
        others = [(given[0] or odom, given[1] or base) for odom, base in stated] + pairs
        others = sorted(
            (p for p in others if self._tf.way(*p)), key=lambda p: len(self._tf.way(*p))
        )
        if found := list(robots.values()) or others[:1]:
            return found
        if odoms and bases:
            raise InputError(
                f"{path} has no tf or Odometry from '{next(iter(odoms))}' to"
                f" '{next(iter(bases))}'; record it too, or give --odom-frame and --base-frame"
            )
        lacking, option = ("base", "--base-frame") if odoms else ("odometry", "--odom-frame")
        raise InputError(
            f"{path} has no {lacking} frame of a usual name; record it too, or for {option},"
            f" choose from: {listed(frames)}"
        )

    def _nearest(self, bases: list[str], sensor: str) -> str | None:
        joined = [base for base in bases if self._tf.way(base, sensor)]
        return min(joined, key=lambda base: len(self._tf.way(base, sensor)), default=None)

    def _choose_robot(self, robots: list[_Robot], sensors: Collection[str]) -> _Robot:
        bases = [base for _, base in robots]
        seeing = {base for sensor in sensors if (base := self._nearest(bases, sensor))}
        if len(seeing) > 1:
            raise InputError(
                f"{self._bag.path} holds several robots; for --base-frame, choose from:"
                f" {listed(seeing)}"
            )
        return next((robot for robot in robots if robot[1] in seeing), robots[0])


def _prefixed(frames: list[str], names: tuple[str, ...]) -> dict[str, str | None]:
    """The frames that have one of these names, the likeliest first, and the prefix of each."""
    return {
        frame: frame.removesuffix(name)
        for name in names
        for frame in frames
        if frame == name or frame.endswith((f"/{name}", f"_{name}"))
    }
