"""Choosing the sensors of a bag that a map is built from, and saying why others will not do."""

import math
import statistics
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from spot_fetch.errors import InputError, InputWarning
from spot_fetch.recordings.bag_file import BagFile, Message, stamp_of, topic_name
from spot_fetch.recordings.bag_frames import BagFrames, frame_of, listed
from spot_fetch.recordings.bag_options import BagOptions
from spot_fetch.recordings.compressed_depth import is_compressed_depth
from spot_fetch.settings import suggest

_SENSORS = ("LaserScan", "Image", "CompressedImage", "PointCloud2")
_KINDS = (_SENSORS, ("TFMessage",), ("Odometry",), ("Imu",), ("CameraInfo",))
_LEVEL_RAD = math.radians(10)
_UPWARD = math.cos(math.radians(50))  # no camera that maps a floor looks up so steeply
_SAMPLES = 20  # of each topic's first messages
_CLOCK_SLACK_S = 2.0  # more than any driver's delay


@dataclass(frozen=True)
class Source:
    topic: str
    kind: str
    frame: str
    stamps_s: list[float]  # of its first messages, on tf's clock
    lag_s: float  # from those stamps to when they were recorded
    offset_s: float  # that has been taken off its stamps
    info: Any  # the CameraInfo of a depth image

    @property
    def is_depth(self) -> bool:
        return self.kind.endswith("Image")


@dataclass(frozen=True)
class Sources:
    sensors: list[Source]
    imu: Source | None
    frames: BagFrames


def choose_sources(bag: BagFile, options: BagOptions) -> Sources:
    """Those that are named; or else level lasers, depth images, clouds or tilted lasers."""
    topics = _allowed_topics(bag, options)
    found = list(_sources(bag, topics, options.clock_offset_s))
    if not (sensors := [source for source in found if source.kind != "Imu"]):
        held = listed([f"{topic} ({kind})" for topic, kind in bag.kinds.items()])
        raise InputError(
            f"{bag.path}: no LaserScan, PointCloud2 or depth image to use; record or choose one."
            f" It has {held}"
        )
    frames = BagFrames(
        bag, _of_one_robot(bag, topics, sensors), [s.frame for s in sensors], options
    )
    found = [source for source in found if not frames.is_on_another_robot(source.frame)]
    faults = {s.topic: fault for s in found if (fault := _fault(s, frames))}
    imus = [s for s in found if s.kind == "Imu" and s.topic not in faults]
    sensors = sorted((s for s in found if s.kind != "Imu"), key=lambda s: _rank(s, frames))
    if not (usable := [source for source in sensors if source.topic not in faults]):
        fault = f"no sensor is on '{frames.base}'; check --base-frame and --topic"
        raise InputError(f"{bag.path}: {faults[sensors[0].topic] if sensors else fault}")
    named = any(topic_name(name) == s.topic for name in options.topics for s in sensors)
    wanted = [s for s in sensors if named or _rank(s, frames) <= _rank(usable[0], frames)]
    chosen: dict[str, Source] = {}
    for source in wanted:
        if source.topic in faults:
            _warn(bag, f"{source.topic} is left out: {faults[source.topic]}")
        else:  # a camera may have been recorded both raw and compressed
            chosen.setdefault(source.frame if source.is_depth else source.topic, source)
            if doubt := _clock_doubt(source, frames):
                _warn(bag, doubt)
            if lacks_optical_frame(source, frames):
                _warn(
                    bag,
                    f"the z axis of '{source.frame}' points up, so {source.topic} is taken to look"
                    " along its x axis; stamp the images with the optical frame",
                )
    return Sources(list(chosen.values()), imus[0] if imus else None, frames)


def is_level(source: Source, frames: BagFrames) -> bool:
    """Upside down is level too."""
    return all(abs(up) > math.cos(_LEVEL_RAD) for up in _z_upward(source, frames))


def lacks_optical_frame(source: Source, frames: BagFrames) -> bool:
    """Simulators often stamp images with the frame of the camera's housing, whose z is up."""
    ups = _z_upward(source, frames)
    return source.is_depth and "optical" not in source.frame and min(ups, default=0) > _UPWARD


def _z_upward(source: Source, frames: BagFrames) -> list[float]:
    mounts = (frames.base_from(source.frame, stamp_s) for stamp_s in source.stamps_s)
    return [mount[2, 2] for mount in mounts if mount is not None]


def untimely(source: Source, frames: BagFrames) -> str:
    """In words, why tf has no pose for the time of a sensor's messages."""
    first_s, last_s = frames.span_s(source.frame)
    late_s = source.stamps_s[0] - first_s
    return _clock_doubt(source, frames) or (
        f"the stamps of {source.topic} start {abs(late_s):.1f} s"
        f" {'before' if late_s < 0 else 'after'} those of tf, which covers"
        f" {max(last_s - first_s, 0):.1f} s; record tf all along, or if their clocks differ,"
        " give --clock-offset"
    )


def _warn(bag: BagFile, message: str) -> None:
    warnings.warn(f"{bag.path}: {message}", InputWarning, stacklevel=2)


def _allowed_topics(bag: BagFile, options: BagOptions) -> list[str]:
    named, usable = set(map(topic_name, options.topics)), [bag.topics(*kinds) for kinds in _KINDS]
    every = [topic for topics in usable for topic in topics]
    if wrong := sorted(named.difference(every)):
        raise InputError(
            f"{bag.path} has no topic {wrong[0]} that a map can use; {suggest(wrong[0], every)}"
        )
    static = [topic for topic in bag.topics("TFMessage") if topic.endswith("static")]
    allowed = [t for topics in usable for t in topics if t in named or named.isdisjoint(topics)]
    return list(dict.fromkeys(allowed + static))


def _of_one_robot(bag: BagFile, topics: list[str], sensors: list[Source]) -> list[str]:
    """Robots that each have a namespace, with a tf topic in it, may share their frames' names."""
    spaces = [t.removesuffix("tf") for t in bag.topics("TFMessage") if t.endswith("/tf")]
    spaces = [space for space in spaces if space != "/"]
    seeing = [space for space in spaces if any(s.topic.startswith(space) for s in sensors)]
    if len(seeing) > 1:
        raise InputError(
            f"{bag.path} holds several robots; for --topic, choose one's sensors from:"
            f" {listed([source.topic for source in sensors])}"
        )
    others = tuple(space for space in spaces if seeing and space not in seeing)
    return [topic for topic in topics if not topic.startswith(others)]


def _sources(bag: BagFile, topics: list[str], offset_s: float) -> Iterator[Source]:
    infos = {t: next(bag.messages([t])).body for t in topics if bag.kinds[t] == "CameraInfo"}
    for topic in topics:
        if (kind := bag.kinds[topic]) not in (*_SENSORS, "Imu"):
            continue
        first = next(bag.messages([topic]))
        if kind.endswith("Image") and not _is_depth(first, kind):
            continue
        times_s = [
            (stamp_of(body.header) - offset_s, recorded_s)
            for _, recorded_s, body in islice(bag.messages([topic]), _SAMPLES)
        ]
        frame = frame_of(first.body.header)
        lag_s = statistics.median(recorded_s - stamp_s for stamp_s, recorded_s in times_s)
        info = _info_for(topic, frame, infos) if kind.endswith("Image") else None
        yield Source(topic, kind, frame, [stamp_s for stamp_s, _ in times_s], lag_s, offset_s, info)


def _is_depth(message: Message, kind: str) -> bool:
    if kind == "CompressedImage":
        return is_compressed_depth(message.body.format)
    encoding = message.body.encoding  # mono16 may as well be infrared
    return encoding in ("16UC1", "32FC1") or (encoding == "mono16" and "depth" in message.topic)


def _info_for(topic: str, frame: str, infos: dict[str, Any]) -> Any:
    """The one beside the image's topic, or else one of the same frame."""
    image = topic.removesuffix("/compressedDepth").removesuffix("/compressed")
    alike = (info for info in infos.values() if frame_of(info.header) == frame)
    return infos.get(image.rpartition("/")[0] + "/camera_info") or next(alike, None)


def _rank(source: Source, frames: BagFrames) -> int:
    """A tilted laser sees a wall only where it happens to pass, so it comes last."""
    if source.kind == "LaserScan":
        return 0 if is_level(source, frames) else 3
    return 1 if source.is_depth else 2


def _fault(source: Source, frames: BagFrames) -> str:
    if not frames.has_mount(source.frame):
        return (
            f"tf has no transform from '{frames.base}' to '{source.frame}', the frame of"
            f" {source.topic}; record /tf_static too, or give --mount"
        )
    if source.is_depth and source.info is None:
        return f"there is no CameraInfo for {source.topic}; record its camera_info too"
    first_s, last_s = frames.span_s(source.frame)
    apart_s = max(source.stamps_s[0] - last_s, first_s - source.stamps_s[0] - (last_s - first_s))
    return untimely(source, frames) if apart_s > 0 and _clock_doubt(source, frames) else ""


def _clock_doubt(source: Source, frames: BagFrames) -> str:
    """Messages that were recorded together should have like stamps."""
    if frames.lag_s is None or abs(ahead_s := frames.lag_s - source.lag_s) < _CLOCK_SLACK_S:
        return ""
    return (
        f"the clock of {source.topic} is {abs(ahead_s):.1f} s"
        f" {'ahead of' if ahead_s > 0 else 'behind'} that of tf; synchronise the computers'"
        f" clocks, or give --clock-offset {ahead_s + source.offset_s:.2f}"
    )
