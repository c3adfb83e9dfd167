"""The twin, its people and its referee."""

import ctypes.util
import os

from spot_fetch.errors import InputError

os.environ.setdefault("MUJOCO_GL", "osmesa")  # read when mujoco is imported
os.environ.setdefault("LP_NUM_THREADS", "0")  # render in the calling thread

if os.environ["MUJOCO_GL"] == "osmesa" and not ctypes.util.find_library("OSMesa"):
    raise InputError("the twin needs OSMesa to render; run: sudo apt install libosmesa6")
