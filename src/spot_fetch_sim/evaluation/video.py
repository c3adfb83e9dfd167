"""An MP4 or GIF file that appears only once it is whole."""

import io
import tempfile
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from spot_fetch.files import write_atomically
from spot_fetch_sim.evaluation.picture import SIZE_PX

FRAME_PERIOD_S = 0.5  # of simulated time
_FRAMES_PER_S = 12
_GIF_PX, _GIF_FRAMES = (840, 510), 200


def open_video(path: Path) -> "Mp4 | Gif":
    return Gif(path) if path.suffix.lower() == ".gif" else Mp4(path)


class Mp4:
    def __init__(self, path: Path) -> None:
        self._path, self._folder = path, tempfile.TemporaryDirectory()
        self._partial = Path(self._folder.name, "run.mp4")
        codec = cv2.VideoWriter.fourcc(*"mp4v")
        self._writer = cv2.VideoWriter(str(self._partial), codec, _FRAMES_PER_S, SIZE_PX)

    def add(self, picture: Image.Image) -> None:
        self._writer.write(cv2.cvtColor(np.asarray(picture), cv2.COLOR_RGB2BGR))

    def close(self) -> None:
        self._writer.release()
        with self._folder:
            write_atomically(self._path, self._partial.read_bytes())


class Gif:
    """The longer the run, the faster it plays, so that the file stays small."""

    def __init__(self, path: Path) -> None:
        self._path, self._offered, self._stride = path, 0, 1
        self._frames: list[Image.Image] = []

    def add(self, picture: Image.Image) -> None:
        if self._offered % self._stride == 0:
            self._frames.append(picture.resize(_GIF_PX, Image.Resampling.BOX))
        if len(self._frames) > _GIF_FRAMES:
            self._frames, self._stride = self._frames[::2], 2 * self._stride
        self._offered += 1

    def close(self) -> None:
        # With one palette for all, a frame stores only the pixels that change.
        some = np.vstack([np.asarray(f) for f in self._frames[:: len(self._frames) // 12 + 1]])
        palette = Image.fromarray(some).quantize(127, Image.Quantize.FASTOCTREE)
        first, *rest = (f.quantize(palette=palette, dither=Image.Dither.NONE) for f in self._frames)
        stream = io.BytesIO()
        first.save(stream, "GIF", save_all=True, append_images=rest, duration=120, loop=0)
        write_atomically(self._path, stream.getvalue())
