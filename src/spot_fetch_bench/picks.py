"""200 picks of scanned objects among neighbours, in real conditions, each carried for 5 m."""

import contextlib
import math
from collections import Counter
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spot_fetch import priors
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose, direction
from spot_fetch.manipulation.skills import ManipulationSettings
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.grasping import Trial, draw_trial, fetch, remember
from spot_fetch_bench.harness.fetcher import FetcherRig
from spot_fetch_bench.harness.parts import Part
from spot_fetch_bench.hospital import MODEL, data_file
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.world.arrangement import gaps_m
from spot_fetch_sim.world.objects import Entry, load_shape, read_index
from spot_fetch_sim.world.ward import Item, distance_to

IN_PARTS = True
_TRIALS, _PER_PART = 100, 10  # each is picked both ways
_SUPPORTS = (1, 0, 3, 1, 2)  # of `grasping`: a table, the floor, a shelf, a table, a cabinet
_NEIGHBOURS, _GAPS_M = 2, (0.04, 0.12)
_WALK_M, _CARRIED_M, _TRIES = ((-4.8, 0.0), (-1.8, 0.0)), 5.0, 3


@dataclass
class Pick:
    name: str
    held: bool  # at the end of the walk, with no contact
    tries: int
    on_the_move: bool
    lifted_s: float
    knocked: int  # neighbours, off their surface or over
    tilt_rad: float  # of a cup, after the walk
    problems: list[str]


def fitting(folder: Path) -> list[Entry]:
    """Those with a COCO class whose footprint is no wider than the claw opens, and bowls."""
    return [
        entry
        for entry in read_index(folder)
        if entry.coco_class == "bowl"
        or (entry.coco_class and load_shape(entry.folder).size_m[1] <= priors.gripper.widest_item_m)
    ]


def draw_pick(seed: int, number: int, wanted: list[Entry], others: list[Entry]) -> Trial:
    """Each object in turn, with up to two of other classes beside it."""
    rng = np.random.default_rng([seed, number, 2])
    entry = wanted[np.random.default_rng(seed).permutation(len(wanted))[number % len(wanted)]]
    trial = draw_trial(seed, 5 * number + int(rng.choice(_SUPPORTS)))
    ward, piece = trial.ward, trial.ward.furniture[0]
    placed = [(_item(entry, ward.items[0].pose), load_shape(entry.folder).size_m[:2])]
    for other in rng.permutation(np.array([o for o in others if o.label != entry.label]))[:40]:
        size_m, yaw_rad = load_shape(other.folder).size_m[:2], rng.uniform(0, math.tau)
        spots_m = placed[0][0].pose.xy + np.outer(
            np.arange(0, 0.4, 0.005), direction(rng.uniform(0, math.tau))
        )
        nearest_m = np.min([gaps_m(spots_m, yaw_rad, size_m, i.pose, s) for i, s in placed], axis=0)
        at = Pose.at(spots_m[np.argmax(nearest_m > rng.uniform(*_GAPS_M))], yaw_rad)
        corners_m = at.to_world(np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) * size_m / 2)
        off_m = distance_to(piece, corners_m)
        fits = off_m.min() > 0.02 if trial.support == "floor" else off_m.max() <= 0
        if fits and nearest_m.max() > _GAPS_M[1] and len(placed) <= _NEIGHBOURS:
            placed.append((_item(other, at), size_m))
    ward = ward.model_copy(update={"items": [item for item, _ in placed], "people": []})
    return replace(trial, ward=ward, misstep_rad=None)


def _item(entry: Entry, pose: Pose) -> Item:
    return Item(label=entry.label, folder=entry.folder, mass_kg=entry.mass_kg, **pose._asdict())


def play(trial: Trial, grasp: str, model: Path) -> Pick:
    settings, sensors = ManipulationSettings(grasp=grasp), Sensors().under("real")
    with contextlib.closing(FetcherRig(trial.ward, settings, sensors, model)) as rig:
        remember(rig, trial)
        rig.mission.settings = rig.mission.settings.model_copy(update={"max_picks": _TRIES})
        twin, thing, outcome = rig.twin, rig.twin.world.things[0], fetch(rig, trial)
        picked = len(twin.track_m) - 1
        if twin.robot.arm.held is thing:
            with contextlib.suppress(TaskError):
                for goal_m in _WALK_M:
                    rig.walker.run(rig.go_to(Pose.at(goal_m, math.nan)), 40)
        problems, track_m = [*twin.referee.collisions, *twin.referee.mishaps], twin.track_m[picked:]
        walked_m = sum(map(math.dist, track_m, track_m[1:]))
        return Pick(
            thing.object_name,
            twin.robot.arm.held is thing and not problems and walked_m >= _CARRIED_M,
            outcome.retries + 1,
            outcome.on_the_move,
            min(outcome.lifted_s, 1e9),
            sum("knocked" in m and f" {thing.label} " not in m for m in twin.referee.mishaps),
            math.acos(min(thing.world_from_item[2, 2], 1)) * (thing.label == "cup"),
            [*problems, *rig.said],
        )


def run(bench: Bench) -> list[Row]:
    folder, model = data_file(bench, "objects"), data_file(bench, MODEL)
    wanted, others = fitting(folder), read_index(folder)

    def play_from(first: int) -> list[list[dict[str, Any]]]:
        pairs = []
        for number in range(first, first + _PER_PART):
            trial = draw_pick(bench.seed, number, wanted, others)
            pairs.append([asdict(play(trial, grasp, model)) for grasp in ("moving", "standing")])
            bench.tell(f"{number}, {trial.support}: {pairs[-1]}")
        return pairs

    parts = [Part(f"from trial {n}", partial(play_from, n)) for n in range(0, _TRIALS, _PER_PART)]
    pairs = [pair for part in bench.parts.gather(parts, bench.tell) for pair in part or ()]
    return pick_rows([(Pick(**moving), Pick(**standing)) for moving, standing in pairs])


def pick_rows(pairs: list[tuple[Pick, Pick]]) -> list[Row]:
    """From each trial under both settings. A fall-back counts as standing."""
    picks = [pick for pair in pairs for pick in pair]
    rows = []
    for name, some, targets in (
        ("picks", picks, (0.9, 0.97)),
        ("on the move", [p for p in picks if p.on_the_move], (None, None)),
        ("standing", [p for p in picks if not p.on_the_move], (None, None)),
    ):
        first = [p.held and p.tries == 1 for p in some]
        rows.append(share(f"{name}: held at the first try", first, at_least=targets[0]))
        rows.append(
            share(f"{name}: held within three", [p.held for p in some], at_least=targets[1])
        )
    both = [(m.lifted_s, s.lifted_s) for m, s in pairs if m.held and s.held and m.on_the_move]
    moving_s, standing_s = np.mean(both, axis=0) if both else (math.nan, math.nan)
    failed = Counter(pick.name for pick in picks if not pick.held)
    return [
        *rows,
        row("neighbours knocked off or over", sum(p.knocked for p in picks), at_most=0),
        row(
            f"time saved by moving, in {len(both)} pairs", 1 - moving_s / standing_s, at_least=0.25
        ),
        row("largest tilt of a carried cup (rad)", max(p.tilt_rad * p.held for p in picks)),
        *(row(f"failed: {name}", count) for name, count in failed.most_common()),
    ]
