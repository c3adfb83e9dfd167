"""RRT* against OMPL's: the CPU time until a disc's path is within 3% of the best known length."""

import itertools
import math
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import ndimage

from spot_fetch.errors import InputError, TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.map_file import load_map
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.paths import length_m
from spot_fetch.planning.planner import DiscSettings, Planner
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.peers import ompl_peer
from spot_fetch_bench.peers.build import build_peer

_MAPS = ("aws_hospital", "intel_lab", "willow_garage", "stata_basement")
_MOST_OF_RRT_STAR = 0.2
_QUERIES = 100
_DISC = np.array([(0.0, 0.0, 0.3)])
_NEAR = 1.03
_CAP_S = 0.4  # a query that takes longer counts as this, which can only flatter its planner
_BATCHES = 10  # of our samples, toward the best known length
_PEERS = ("RRTstar", "InformedRRTstar", "BITstar")


def run(bench: Bench) -> list[Row]:
    paths = [next((bench.data / "maps" / name).glob("*.yaml"), None) for name in _MAPS]
    if None in paths:
        name = _MAPS[paths.index(None)]
        raise InputError(f"the data lacks maps/{name}; check the data folder")
    with tempfile.TemporaryDirectory() as folder:
        program = build_peer("ompl", Path(folder))
        return [found for path in filter(None, paths) for found in _compare(bench, program, path)]


def _compare(bench: Bench, program: Path, path: Path) -> list[Row]:
    name, grid, started_s = path.parent.name, load_map(path), time.process_time()
    space = FreeSpace(grid, _DISC)
    field_s = time.process_time() - started_s
    # Every pair in one piece of floor can be solved, by a labelling that no planner takes part in.
    pieces = ndimage.label(space.field_m >= space.half_width_m)[0]
    floor = pieces == np.bincount(pieces.ravel())[1:].argmax() + 1
    cells = np.random.default_rng(bench.seed).choice(np.argwhere(floor), (_QUERIES, 2))
    times_s: dict[str, list[float]] = {who: [] for who in ("ours", "whole", *_PEERS)}
    excesses, first_is_near = [], []
    with ompl_peer.serving(program, space, floor, bench.seed) as solve:
        for number, ends_m in enumerate(grid.centres_m(cells[..., 0], cells[..., 1]), 1):
            history = _ours(space, ends_m, bench.seed)
            best_m, local_m = history[-1][1], grid.origin.to_local(ends_m)
            enough_m = _NEAR * best_m if best_m < math.inf else 0.0
            for peer in _PEERS:
                answer = solve(peer, local_m, enough_m, _CAP_S)
                times_s[peer].append(min(answer.cpu_s, _CAP_S))
                best_m = min(best_m, answer.simplified_m)
            near_s = [at_s for at_s, found_m in history if found_m <= _NEAR * best_m < math.inf]
            whole_s, whole_m = history[:2][-1]  # what Planner.plan returns
            times_s["ours"].append(min([*near_s, _CAP_S]))
            times_s["whole"].append(whole_s)
            first_is_near.append(history[0][1] <= _NEAR * best_m < math.inf)
            excesses.append(whole_m / best_m - 1 if whole_m < math.inf else math.inf)
            bench.tell(f"{name} {number}: {best_m:.1f} m, ours {100 * excesses[-1]:.2f}% longer")
    median_ms = {who: 1000 * float(np.median(spent_s)) for who, spent_s in times_s.items()}
    return [
        share(f"{name}: solved within 3%", [e <= _NEAR - 1 for e in excesses], at_least=1),
        share(f"{name}: within 3% by A* and smoothing, before any sampling", first_is_near),
        row(f"{name}: worst excess length (%)", 100 * max(excesses)),
        row(f"{name}: distance field, once for all planners (ms)", 1000 * field_s),
        row(f"{name}: ours, median to 3% (ms)", median_ms["ours"]),
        row(f"{name}: ours, median of a whole plan (ms)", median_ms["whole"]),
        *(
            row(f"{name}: {peer}, median to 3%, {times_s[peer].count(_CAP_S)} capped (ms)", ms)
            for peer, ms in median_ms.items()
            if peer in _PEERS
        ),
        *ratio_rows(name, median_ms),
    ]


def ratio_rows(name: str, median_ms: dict[str, float]) -> list[Row]:
    """Our time as a share of each peer's. The target is on RRTstar, usually the slowest."""
    return [
        row(
            f"{name}: ours / {peer}",
            median_ms["ours"] / median_ms[peer],
            at_most=_MOST_OF_RRT_STAR if peer == "RRTstar" else None,
        )
        for peer in _PEERS
    ]


def _ours(space: FreeSpace, ends_m: Array, seed: int) -> list[tuple[float, float]]:
    """The CPU time and the length of each plan in turn, from nothing but the distance field."""
    history, started_s = [], time.process_time()
    start, goal = Pose.at(ends_m[0], 0), Pose.at(ends_m[1], math.nan)
    try:
        plans = Planner(DiscSettings(seed=seed)).plans(space, start, goal)
        for plan in itertools.islice(plans, _BATCHES):
            history.append((time.process_time() - started_s, length_m(plan.path)))
    except TaskError:
        return [(_CAP_S, math.inf)]
    return history
