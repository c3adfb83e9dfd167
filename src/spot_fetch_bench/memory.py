"""What Spot remembers after walking through generated wards, against what is there."""

import math
import time
from dataclasses import dataclass, field

import numpy as np

from spot_fetch.perception.association import pair_up
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import Detector
from spot_fetch.perception.labels import PERSON
from spot_fetch.perception.object_memory import ObjectMemory
from spot_fetch.perception.pipeline import DetectionPipeline, DetectionSettings
from spot_fetch.robot.profile import load_profile
from spot_fetch.settings import validate
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.tour import Tour
from spot_fetch_sim.world.generator import generate_ward
from spot_fetch_sim.world.mujoco_world import Thing

_WARDS = 10
_FOUND_M = 0.15  # an entry farther than this from its item is a ghost
_NEAR_M = 2.0
_SAME_PERSON_M, _WALKING_MPS = 0.7, 0.3


@dataclass
class Tally:
    remembered: list[bool] = field(default_factory=list)  # of each true item
    false: list[bool] = field(default_factory=list)  # of each entry
    entry_errors_m: list[float] = field(default_factory=list)
    view_errors_m: list[float] = field(default_factory=list)
    size_errors_m: list[float] = field(default_factory=list)
    phantoms: list[bool] = field(default_factory=list)  # of each sighting of a person
    person_errors_m: list[float] = field(default_factory=list)
    velocity_errors_mps: list[float] = field(default_factory=list)  # of those who walk
    cpu_s: float = 0.0
    simulated_s: float = 0.0


def run(bench: Bench) -> list[Row]:
    tally = Tally()
    for seed in range(bench.seed * _WARDS, (bench.seed + 1) * _WARDS):
        bench.tell(f"ward {seed}: {visit(seed, tally)}")
    return [
        share("items remembered", tally.remembered, at_least=0.95),
        share("entries that are ghosts or duplicates", tally.false, at_most=0.02),
        _median("error of one sighting from within 2 m, m", tally.view_errors_m, 0.03),
        _median("error of a remembered position, m", tally.entry_errors_m, 0.03),
        _median("error of a remembered size's worst side, m", tally.size_errors_m),
        share("sightings of people who are not there", tally.phantoms),
        _median("error of a person's position, m", tally.person_errors_m),
        _median("error of a walker's velocity, m/s", tally.velocity_errors_mps),
        row("core-seconds a simulated second", tally.cpu_s / tally.simulated_s),
    ]


def visit(seed: int, tally: Tally, rooms: int = 5) -> str:
    """Walk one ward. Returns what went wrong there."""
    profile = load_profile("twin")
    settings = validate(DetectionSettings, profile.settings["yolo_detection"], "the profile")
    observer = DetectionPipeline(Detector(settings.model, settings.min_score), settings)
    tour, memory = Tour(generate_ward(seed, 1, rooms), profile.cameras), ObjectMemory(settings)
    things = tour.world.things
    for shot in tour.shots():
        started_s = time.thread_time()
        sightings = observer.remember(memory, shot, observer.detect(shot))
        known = memory.known(shot.stamp_s)
        tally.cpu_s += time.thread_time() - started_s
        near = [seen for seen in sightings if seen.label != PERSON and seen.range_m < _NEAR_M]
        tally.view_errors_m += [_error_m(s, t) for s, t in _pairs(near, things, 0.5) if t]
        _judge_people([s for s in known if s.stamp_s == shot.stamp_s], tour, tally)
    tally.simulated_s += shot.stamp_s

    pairs = _pairs([seen for seen in known if seen.label != PERSON], things, _FOUND_M)
    found = {thing.name for _, thing in pairs if thing}
    tally.remembered += [thing.name in found for thing in things]
    tally.false += [thing is None for _, thing in pairs]
    for seen, thing in pairs:
        if thing:
            tally.entry_errors_m.append(_error_m(seen, thing))
            tally.size_errors_m.append(np.abs(seen.size_m - thing.size_m).max())
    faults = [f"no {thing.label}" for thing in things if thing.name not in found]
    faults += [f"a false {seen.label}" for seen, thing in pairs if thing is None]
    return ", ".join(faults) or "all right"


def _judge_people(tracks: list[Detection], tour: Tour, tally: Tally) -> None:
    def gap(seen: Detection, index: int) -> float:
        return math.dist(seen.position_m[:2], tour.people[index].pose.xy) / _SAME_PERSON_M

    people = [seen for seen in tracks if seen.label == PERSON]
    for seen, index in pair_up(people, range(len(tour.people)), gap):
        tally.phantoms.append(index is None)
        if index is not None:
            tally.person_errors_m.append(gap(seen, index) * _SAME_PERSON_M)
            if math.hypot(*(true_mps := tour.velocities_mps[index])) > _WALKING_MPS:
                tally.velocity_errors_mps.append(math.dist(seen.velocity_mps[:2], true_mps))


def _error_m(seen: Detection, thing: Thing) -> float:
    return math.dist(seen.position_m, thing.centre_m) if thing.label == seen.label else math.inf


def _pairs(
    sightings: list[Detection], things: list[Thing], within_m: float
) -> list[tuple[Detection, Thing | None]]:
    return pair_up(sightings, things, lambda seen, thing: _error_m(seen, thing) / within_m)


def _median(name: str, values: list[float], at_most: float | None = None) -> Row:
    return row(f"median {name} (of {len(values)})", float(np.median(values)), at_most=at_most)
