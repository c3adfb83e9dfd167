"""Waiting time against the number of robots: a model with the server's own assignment."""

import math

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.stand_in import ITEMS, SPEED_MPS, Worker, floor
from spot_fetch_ward.assignment import Errand, Offer, assign

_AN_HOUR, _ROBOTS = (5, 10, 20, 40), (1, 2, 3, 4, 6)
_DAYS, _STEP_S, _FLOOR_M, _JOB_S = 5, 5.0, 60.0, 130.0
_SWAMPED = 100  # waiting requests


def run(bench: Bench) -> list[Row]:
    rows = []
    for an_hour in _AN_HOUR:
        for robots in _ROBOTS:
            case, minutes = (
                f"{an_hour} an hour, {robots} at work",
                waits_s(an_hour, robots, bench.seed) / 60,
            )
            if not len(minutes):
                rows.append(row(f"{case}: the queue grows without end", 1))
                continue
            rows.append(row(f"{case}: median wait (min)", float(np.median(minutes))))
            rows.append(row(f"{case}: 95th percentile (min)", float(np.quantile(minutes, 0.95))))
    return rows


def waits_s(an_hour: float, robots: int, seed: int) -> Array:
    """From each request to its delivery. Empty if the robots cannot keep up."""
    rng, world = np.random.default_rng(seed), floor(seed, _FLOOR_M)
    fleet, waits = [Worker(world, 95.0) for _ in range(robots)], []
    items_m = {k: np.array([i.position_m for i in world.items if i.kind == k]) for k in ITEMS}
    queue: list[tuple[float, str, str]] = []
    for now_s in np.arange(0, _DAYS * 86_400, _STEP_S).tolist():
        for _ in range(rng.poisson(an_hour * _STEP_S / 3600)):
            queue.append((now_s, rng.choice(ITEMS), rng.choice(list(world.places))))
        for worker in fleet:
            worker.advance(now_s)
        ready = [worker for worker in fleet if not worker.is_low and worker.free_s <= now_s]
        if len(queue) > _SWAMPED:
            return np.empty(0)
        if not (queue and ready):
            continue
        first = queue[:robots]
        errands = [Errand(False, now_s - s, items_m[i], world.places[p].xy_m) for s, i, p in first]
        offers = [_offer(str(number), worker, now_s) for number, worker in enumerate(fleet)]
        for index, offer in assign(offers, errands, _JOB_S).items():
            if (worker := fleet[int(offer.name)]) in ready:
                asked_s, item, place = first[index]
                waits.append(now_s + worker.begin(item, place) - asked_s)
                queue.remove(first[index])
    return np.array(waits)


def _offer(name: str, worker: Worker, now_s: float) -> Offer:
    battery = worker.battery
    free_s = max(worker.free_s - now_s, 0.0) + battery.ready_in_s
    return Offer(
        name, free_s, math.inf, worker.at_m, SPEED_MPS, battery.spare_s + battery.ready_in_s
    )
