"""Whether the link carries every image stream at the profile's rate."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from spot_fetch.errors import InputError
from spot_fetch.robot.profile import Profile
from spot_fetch.robot.protocol import RobotError
from spot_fetch.robot.spot.cameras import SpotCameras, Stream
from spot_fetch.robot.spot.convert import source_name

_TRIAL_S, _TICK_S = 4.0, 0.1
_LEAST_SHARE = 0.75  # of a stream's rate


def check_streams(cameras: SpotCameras, profile: Profile) -> str:
    """Fetches as the stack does, for a few seconds. Raises InputError with the remedy."""
    visual = {(camera.name, False): camera.image_hz for camera in profile.cameras}
    depth = {(camera.name, True): camera.depth_hz for camera in profile.cameras}
    with ThreadPoolExecutor(2) as pool:
        counts = sum(pool.map(lambda hz: _count(cameras, hz), (visual, depth)), Counter[Stream]())
    rate = f"{8e-6 * cameras.bytes_fetched / _TRIAL_S:.1f} Mbit/s"
    for stream, wanted_hz in (depth | visual).items():
        if (got_hz := counts[stream] / _TRIAL_S) < _LEAST_SHARE * wanted_hz:
            raise InputError(
                f"{source_name(*stream)} came at {got_hz:.1f} Hz of {wanted_hz:g}, with {rate} in "
                "all; run on the CORE I/O or by cable"
            )
    return f"{len(counts)} streams at their rates, {rate}"


def _count(cameras: SpotCameras, rates_hz: dict[Stream, float]) -> Counter[Stream]:
    start_s, counts, slots = time.monotonic(), Counter[Stream](), dict.fromkeys(rates_hz, -1)
    while (elapsed_s := time.monotonic() - start_s) < _TRIAL_S:
        now = {stream: int(elapsed_s * hz) for stream, hz in rates_hz.items()}
        due, slots = [stream for stream in now if now[stream] != slots[stream]], now
        for stream, frame in zip(due, cameras.fetch(due) if due else (), strict=True):
            if isinstance(frame, RobotError):
                raise InputError(f"{source_name(*stream)}: {frame}; look at it on the tablet")
        counts.update(due)
        time.sleep(max(start_s + elapsed_s + _TICK_S - time.monotonic(), 0))
    return counts
