"""Images from the real robot: many in one call, and compressed where the camera offers that."""

from collections.abc import Callable, Sequence
from typing import Any

from bosdyn.api import image_pb2
from bosdyn.client.image import (
    ImageClient,
    UnsupportedPixelFormatRequestedError,
    build_image_request,
)

from spot_fetch.robot.protocol import Frame, LinkError, RobotError
from spot_fetch.robot.spot import convert

Stream = tuple[str, bool]  # a camera, and whether its depth is meant
_Image = image_pb2.Image


class SpotCameras:
    def __init__(
        self, ask: Callable[..., Any], skew_s: Callable[[], float], warn: Callable[[str], object]
    ) -> None:
        """`ask` is that of a Session."""
        self._ask, self._skew_s, self._warn = ask, skew_s, warn
        self._grey: set[str] = set()
        self._run_length: set[str] | None = None  # the sources that offer it
        self.bytes_fetched = 0

    def fetch(self, streams: Sequence[Stream]) -> list[Frame | RobotError]:
        """One camera's fault does not cost the others their frames. Raises LinkError."""
        try:
            replies = self._ask(ImageClient, "get_image", [self._request(*s) for s in streams])
        except LinkError:
            raise
        except RobotError as error:
            if len(streams) > 1:
                return [frame for stream in streams for frame in self.fetch([stream])]
            return self.fetch(streams) if self._turns_grey(*streams[0], error) else [error]
        self.bytes_fetched += sum(reply.ByteSize() for reply in replies)
        return [self._frame(s[0], reply) for s, reply in zip(streams, replies, strict=True)]

    def _request(self, camera: str, depth: bool) -> Any:
        if self._run_length is None:
            sources = self._ask(ImageClient, "list_image_sources")
            self._run_length = {s.name for s in sources if _Image.FORMAT_RLE in s.image_formats}
        name = convert.source_name(camera, depth)
        if depth:  # most of its pixels are zero
            form = _Image.FORMAT_RLE if name in self._run_length else _Image.FORMAT_RAW
            return build_image_request(name, 0, form, _Image.PIXEL_FORMAT_DEPTH_U16)
        grey = camera in self._grey
        pixels = _Image.PIXEL_FORMAT_GREYSCALE_U8 if grey else _Image.PIXEL_FORMAT_RGB_U8
        return build_image_request(name, image_format=_Image.FORMAT_JPEG, pixel_format=pixels)

    def _turns_grey(self, camera: str, depth: bool, error: RobotError) -> bool:
        refused = isinstance(error.__cause__, UnsupportedPixelFormatRequestedError)
        if depth or camera in self._grey or not refused:
            return False
        self._warn(f"the camera '{camera}' has no colour; going on in grey")
        self._grey.add(camera)
        return True

    def _frame(self, camera: str, reply: Any) -> Frame | RobotError:
        try:
            return convert.frame_from_proto(reply, camera == "hand", self._skew_s())
        except RobotError as error:
            if reply.shot.image.format == _Image.FORMAT_RLE and self._run_length:
                self._warn(f"{error}; going on with raw depth")
                self._run_length = set()
            return error
