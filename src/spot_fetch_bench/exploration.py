"""Mapping unknown wards: the explorer against the random- and nearest-frontier policies."""

import contextlib
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.exploration.explorer import Explorer, ExploreSettings
from spot_fetch.exploration.next_best_view import Policy
from spot_fetch.exploration.search_coverage import SearchCoverage
from spot_fetch.tasks import throttled
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.parts import Part
from spot_fetch_bench.harness.walker import WalkerRig
from spot_fetch_bench.peers.frontiers import NearestFrontier, RandomFrontier
from spot_fetch_sim.world.generator import generate_ward
from spot_fetch_sim.world.ward import Ward

IN_PARTS = True
_WARDS = 10
_ENOUGH = 0.98
_LIMIT_S, _CHECK_S = 400.0, 0.5
_DEFAULT, _FLOOR_ALONE = "ours, the default", "ours, floor alone"


class Outcome(NamedTuple):
    mapped_s: float  # simulated time until enough was mapped, or else until the run ended
    ended_s: float
    coverage: float
    collisions: int


def run(bench: Bench) -> list[Row]:
    def map_ward(seed: int) -> dict[str, Outcome]:
        ward = generate_ward(seed)
        runs = {
            _DEFAULT: _explore(ward, furniture=ExploreSettings().look_at_furniture),
            _FLOOR_ALONE: _explore(ward),
            "nearest": _explore(ward, NearestFrontier()),
            "random": _explore(ward, RandomFrontier(np.random.default_rng(seed))),
        }
        bench.tell(f"ward {seed}: " + "; ".join(f"{n} {o.mapped_s:.0f} s" for n, o in runs.items()))
        return runs

    seeds = range(bench.seed * _WARDS, (bench.seed + 1) * _WARDS)
    parts = [Part(f"ward {seed}", partial(map_ward, seed)) for seed in seeds]
    outcomes: dict[str, list[Outcome]] = {}
    for runs in filter(None, bench.parts.gather(parts, bench.tell)):
        for name, values in runs.items():
            outcomes.setdefault(name, []).append(Outcome(*values))
    return exploration_rows(outcomes)


def exploration_rows(outcomes: dict[str, list[Outcome]]) -> list[Row]:
    """From each policy's outcomes. The targets hold for both of our modes."""
    mean_s = {name: float(np.mean([o.mapped_s for o in of])) for name, of in outcomes.items()}
    rows = []
    for name, of in outcomes.items():
        ours = name in (_DEFAULT, _FLOOR_ALONE)
        enough = [o.coverage >= _ENOUGH for o in of]
        rows += [
            share(f"{name}: 98% mapped", enough, at_least=1 if ours else None),
            row(f"{name}: mean time to 98% (s)", mean_s[name]),
        ]
        if ours:
            rows += [
                row(f"{name}: mean time to the end (s)", float(np.mean([o.ended_s for o in of]))),
                row(f"{name}: least coverage at the end", min(o.coverage for o in of)),
                row(f"{name}: collisions", sum(o.collisions for o in of), at_most=0),
            ]
    for baseline, most in (("random", 0.5), ("nearest", 0.85)):
        rows += [
            row(f"{name} / {baseline}", mean_s[name] / mean_s[baseline], at_most=most)
            for name in (_DEFAULT, _FLOOR_ALONE)
        ]
    return rows


def _explore(ward: Ward, baseline: Policy | None = None, furniture: bool = False) -> Outcome:
    """Ours runs until it stops by itself. A baseline is stopped once it has mapped enough."""
    rig, settings = WalkerRig(ward, has_hand=True), ExploreSettings(look_at_furniture=furniture)
    looks, mapped_s = SearchCoverage(rig.now_s), math.inf
    explorer = Explorer(rig, settings, looks, policy=baseline)
    rig.senses.listeners.append(lambda c: explorer.see(c.sensor_m, c.obstacles_m, c.camera.on_hand))
    enough = throttled(rig.now_s, lambda: rig.coverage() >= _ENOUGH, _CHECK_S)

    def may_stop() -> bool:
        nonlocal mapped_s
        if mapped_s == math.inf and enough():
            mapped_s = rig.now_s()
        return baseline is not None and mapped_s < math.inf

    with contextlib.suppress(TaskError):  # what is late shows in its time and its coverage
        rig.run(explorer.run(may_stop), _LIMIT_S)
    ended_s, collisions = rig.now_s(), len(rig.twin.referee.collisions)
    return Outcome(min(mapped_s, ended_s), ended_s, rig.coverage(), collisions)
