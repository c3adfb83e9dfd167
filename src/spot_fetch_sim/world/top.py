"""The level top of a piece of furniture."""

from dataclasses import dataclass

from spot_fetch.mapping.grid import Grid

TOP_CELL_M = 0.02


@dataclass(frozen=True, eq=False)
class Top:
    level: Grid  # its free cells are level and have room above them
    height_m: float
