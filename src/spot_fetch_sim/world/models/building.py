"""Floor, ceiling, light, walls and furniture."""

import itertools

import mujoco
import numpy as np

from spot_fetch.colours import Rgb
from spot_fetch.mapping.doors import Door
from spot_fetch_sim.world.models.items import clutter
from spot_fetch_sim.world.models.shapes import OVERHEAD, WHITE, Sketch, solid, tint
from spot_fetch_sim.world.ward import Furniture, Wall, Ward

CEILING_M = 2.4
_TILE_M = 4.0
_DOOR: Rgb = (0.35, 0.5, 0.62)
_STEEL: Rgb = (0.55, 0.57, 0.6)


def draw_building(world: Sketch, ward: Ward, rng: np.random.Generator) -> None:
    ends_m = np.array([end for wall in ward.walls for end in (wall.start_m, wall.end_m)])
    centre_m, size_m = (ends_m.max(0) + ends_m.min(0)) / 2, np.ptp(ends_m, axis=0) + 0.2
    floor = tint(rng, saturation=(0, 0.3), value=(0.45, 0.85))
    solid(world.child(name="floor").box((*centre_m, -0.05), (*size_m, 0.1), floor))
    world.box((*centre_m, CEILING_M + 0.05), (*size_m, 0.1), WHITE).group = OVERHEAD
    draw_lights(world, rng)
    paint, trim = tint(rng, saturation=(0, 0.25), value=(0.75, 1)), tint(rng, saturation=(0, 0.6))
    _walls(world, ward.walls, rng, paint, trim)
    for index, piece in enumerate(ward.furniture):
        draw = world.child((*piece.pose.xy, 0), piece.yaw_rad, f"{piece.kind}/{index}")
        _FURNITURE[piece.kind](draw, piece, rng)
        back_m = (0.08 - piece.depth_m / 2, rng.uniform(-0.3, 0.3) * piece.width_m)
        spot_m = piece.pose.to_world(back_m)
        spare = all(np.linalg.norm(item.pose.xy - spot_m) > 0.28 for item in ward.items)
        if piece.kind != "bed" and spare and ward.clutter is None:
            clutter(draw.child((*back_m, piece.height_m), name=f"clutter/{index}"), rng)


def draw_doors(world: Sketch, ward: Ward, rng: np.random.Generator) -> None:
    """In a Gazebo world, a ward's own walls are the doors that a scenario has closed."""
    _walls(world, ward.walls, rng, WHITE, _STEEL)


def draw_leaf(draw: Sketch, door: Door) -> None:
    solid(draw.box((0, 0, 1.03), (0.04, door.width_m, 2.04), _DOOR))
    draw.box((0, 0, 1.5), (0.05, 0.25, 0.5), _STEEL)


def draw_lights(world: Sketch, rng: np.random.Generator) -> None:
    for heading_rad in rng.uniform(0, 6.28) + np.array([0, 2.4]):
        world.body.add_light(
            type=mujoco.mjtLightType.mjLIGHT_DIRECTIONAL,
            dir=[np.cos(heading_rad), np.sin(heading_rad), -rng.uniform(0.5, 1.2)],
            diffuse=np.full(3, rng.uniform(0.25, 0.38)),
            ambient=np.full(3, rng.uniform(0.24, 0.31)),
            specular=np.full(3, 0.25),
            castshadow=False,
        )


def draw_clutter(world: Sketch, ward: Ward, rng: np.random.Generator) -> None:
    for index, piece in enumerate(ward.clutter or []):
        draw = world.child((*piece.pose.xy, piece.z_m), piece.yaw_rad, f"clutter/{index}")
        clutter(draw, rng, piece.kind)


def _walls(
    world: Sketch, walls: list[Wall], rng: np.random.Generator, paint: Rgb, trim: Rgb
) -> None:
    """A floor plan has thousands of short pieces, too many for a body each."""
    tiles: dict[tuple[float, ...], Sketch] = {}
    for index, wall in enumerate(walls):
        (length_m, thickness_m), pose = wall.size_m, wall.pose
        if length_m <= 1.2:
            if (tile := tuple(pose.xy // _TILE_M)) not in tiles:
                tiles[tile] = world.child(name=f"wall/{index}")
            piece = tiles[tile].box((*pose.xy, CEILING_M / 2), (*wall.size_m, CEILING_M), paint)
            solid(piece).quat = [np.cos(pose.yaw_rad / 2), 0, 0, np.sin(pose.yaw_rad / 2)]
            continue
        draw = world.child((*pose.xy, 0), pose.yaw_rad, f"wall/{index}")
        solid(draw.box((0, 0, CEILING_M / 2), (length_m, thickness_m, CEILING_M), paint))
        draw.box((0, 0, 0.05), (length_m, thickness_m + 0.01, 0.1), trim)
        width_m, height_m = rng.uniform(0.1, 0.6, 2)
        at_m = (rng.uniform(-0.25, 0.25) * length_m, 0, rng.uniform(1.0, 1.7))
        draw.box(at_m, (width_m, thickness_m + 0.01, height_m), tint(rng))


def _legs(draw: Sketch, piece: Furniture, height_m: float) -> None:
    for x, y in itertools.product((-1, 1), repeat=2):
        at_m = (x * (piece.depth_m / 2 - 0.04), y * (piece.width_m / 2 - 0.04), height_m / 2)
        solid(draw.box(at_m, (0.045, 0.045, height_m), _STEEL))


def _veneer(rng: np.random.Generator) -> Rgb:
    return tint(rng, (0.05, 0.15) if rng.random() < 0.7 else (0, 1), (0, 0.55), (0.5, 0.95))


def _table(draw: Sketch, piece: Furniture, rng: np.random.Generator) -> None:
    depth_m, width_m, height_m = piece.depth_m, piece.width_m, piece.height_m
    solid(draw.box((0, 0, height_m - 0.015), (depth_m, width_m, 0.03), _veneer(rng)))
    solid(draw.box((0, 0, height_m - 0.06), (depth_m - 0.05, width_m - 0.05, 0.06), _STEEL))
    _legs(draw, piece, height_m - 0.03)


def _cabinet(draw: Sketch, piece: Furniture, rng: np.random.Generator) -> None:
    depth_m, width_m, height_m = piece.depth_m, piece.width_m, piece.height_m
    solid(draw.box((0, 0, height_m / 2), (depth_m, width_m, height_m), _veneer(rng)))
    front = _veneer(rng)
    for z_m in (height_m * 0.27, height_m * 0.73):
        draw.box((depth_m / 2, 0, z_m), (0.006, width_m - 0.05, height_m * 0.4), front)
        draw.box((depth_m / 2, 0, z_m), (0.02, 0.12, 0.012), _STEEL)


def _shelf(draw: Sketch, piece: Furniture, rng: np.random.Generator) -> None:
    depth_m, width_m, height_m, colour = piece.depth_m, piece.width_m, piece.height_m, _veneer(rng)
    for top_m in (0.06, height_m * 0.45, height_m):
        solid(draw.box((0, 0, top_m - 0.015), (depth_m, width_m, 0.03), colour))
    for side in (-1, 1):
        at_m = (0, side * (width_m / 2 - 0.01), height_m / 2)
        solid(draw.box(at_m, (depth_m, 0.02, height_m), colour))
    solid(draw.box((0.01 - depth_m / 2, 0, height_m / 2), (0.02, width_m, height_m), colour))
    clutter(draw.child((0, rng.uniform(-0.3, 0.3) * width_m, 0.06)), rng)


def _bed(draw: Sketch, piece: Furniture, rng: np.random.Generator) -> None:
    depth_m, width_m, height_m = piece.depth_m, piece.width_m, piece.height_m
    solid(draw.box((0, 0, height_m - 0.11), (depth_m - 0.02, width_m - 0.06, 0.2), WHITE))
    blanket_m = (depth_m, width_m * 0.62, 0.16)
    solid(draw.box((0, -width_m * 0.15, height_m - 0.08), blanket_m, tint(rng, value=(0.5, 1))))
    draw.ball((0, width_m / 2 - 0.3, height_m + 0.02), (0.3, 0.2, 0.07), WHITE)
    board = _veneer(rng)
    for side, rise_m in ((1, 0.35), (-1, 0.12)):
        at_m = (0, side * (width_m / 2 - 0.015), height_m + (rise_m - 0.25) / 2)
        solid(draw.box(at_m, (depth_m, 0.03, rise_m + 0.25), board))
    _legs(draw, piece, height_m - 0.2)


_FURNITURE = {"bed": _bed, "table": _table, "cabinet": _cabinet, "shelf": _shelf}
