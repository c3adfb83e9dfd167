"""An MP4 file that appears only once it is whole."""

import tempfile
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from spot_fetch.files import write_atomically
from spot_fetch.sim.picture import SIZE_PX

FRAME_PERIOD_S = 0.5  # of simulated time
_FRAMES_PER_S = 12


class Video:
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
