"""The twin, its people and its referee."""

import os

os.environ.setdefault("MUJOCO_GL", "osmesa")  # read when mujoco is imported
os.environ.setdefault("LP_NUM_THREADS", "0")  # render in the calling thread
