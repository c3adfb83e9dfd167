"""A shift: one or more robots in one ward, whose requests come by way of the ward server.

Each robot has a Twin of its own, since physics and cameras are for one robot. They share the
people and the doors, and an item that moves in one is moved in all.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spot_fetch_sim.actors.item_mover import ItemMover
from spot_fetch_sim.actors.panel import Controls
from spot_fetch_sim.run import Run
from spot_fetch_sim.scenario import Scenario

if TYPE_CHECKING:
    from spot_fetch_sim.actors.ward_desk import DoorController, WardDesk

_LIMIT_S, _LIMIT_A_JOB_S = 600.0, 400.0  # of simulated time, without what is skipped
_SETTLE_S = 2.0  # for a robot that has been given an order to get up
_SUMMED = ["collisions", "contacts", "autonomous", "unwanted", "pick_attempts", "resets", "charges"]
_SUMMED += ["delivered", "walked_m", "jobs_accepted", "open_jobs"]
_JOINED = ["delivered_objects", "refused", "violations", "mishaps", "hand_over_errors_m", "faults"]
_JOINED += ["problems", "jobs", "stops", "stop_times_s", "alerts"]


def arrival_times_s(scenario: Scenario) -> list[float]:
    """Half come in one burst, a tenth of the way in, and the others at random."""
    count, span_s = len(scenario.requests), 3600 * (scenario.hours or 0)
    spread_s = np.random.default_rng(scenario.ward_seed).uniform(0, span_s, count - count // 2)
    return sorted([span_s / 10] * (count // 2) + spread_s.tolist())


class Shift:
    def __init__(
        self,
        scenario: Scenario,
        controls: Sequence[Controls],
        tells: Sequence[Callable[[str], None]],
    ) -> None:
        """Faults strike the last robot."""
        ward, self.runs, self._scenario = scenario.build_ward(), list[Run](), scenario
        for index, start in enumerate(starts := ward.starts):
            others = [other for other in starts if other is not start]
            own = ward.model_copy(update={"start": start, "other_starts": others})
            part = scenario if start is starts[-1] else scenario.model_copy(update={"faults": []})
            self.runs.append(Run(part, controls[index], tells[index], own))
        self._twins = [run.twin for run in self.runs]
        lead = self._twins[0]
        for twin in self._twins:
            twin.people, twin.leaves, twin.moves_people = lead.people, lead.leaves, twin is lead
            twin.others = [other.robot for other in self._twins if other is not twin]
            twin.robot.docked = True
        self._placed = [[thing.world_from_item for thing in t.world.things] for t in self._twins]
        self._restocking = ItemMover(lead).restock(list, always=True)
        self._due = list(zip(arrival_times_s(scenario), scenario.requests, strict=True))
        self._desk: WardDesk | None = None
        self._doors: DoorController | None = None
        self._active_s = 0.0
        self._asked_s: list[float] = []
        self._ended_s: dict[int, float] = {}

    def connect(self, url: str, password: str, doors_login: str) -> None:
        """To the ward server, as its user `staff`, and to its broker."""
        from spot_fetch_sim.actors import ward_desk  # the twin alone needs no server's packages

        self._desk = ward_desk.WardDesk(url, password)
        self._doors = ward_desk.DoorController(Path(doors_login), self._twins[0].leaves)

    @property
    def now_s(self) -> float:
        """With what has been skipped."""
        return self._twins[0].robot.now_s + self.runs[0].skipped_s

    @property
    def _working(self) -> list[Run]:
        return [run for run in self.runs if not run.faults.robot_is_lost]

    @property
    def _open_count(self) -> int:
        return self._desk.open_count if self._desk else 0

    def step(self) -> None:
        for index, run in enumerate(self.runs):
            run.step()
            if index == 0:
                next(self._restocking)
            self._share_items(index)
        if self._desk and self._doors:
            self._ask(self._desk)
            self._doors.step()
        self._skip_if_still()

    @property
    def timed_out(self) -> bool:
        fair_s = _LIMIT_S + _LIMIT_A_JOB_S * len(self._scenario.requests)
        limit_s = self._scenario.time_limit_s or (fair_s if self._scenario.requests else math.inf)
        return self._twins[0].robot.now_s >= limit_s

    @property
    def over(self) -> bool:
        is_served = not (self._scenario.endless or self._due or self._open_count)
        is_served = is_served and self.now_s >= 3600 * (self._scenario.hours or 0)
        rest = all(run.twin.at_rest and run.panel.state == "IDLE" for run in self._working)
        return self.timed_out or (is_served and rest) or all(r.has_given_up for r in self._working)

    @property
    def paced(self) -> bool:
        return any(run.paced for run in self._working)

    def close(self) -> None:
        if self._doors:
            self._doors.close()
        for run in self.runs:
            run.close()

    def report(self, reports: list[dict[str, Any]]) -> dict[str, Any]:
        """The robots' reports as one. A key that is neither summed nor joined is the first's."""
        whole = reports[0] | {key: sum(one[key] for one in reports) for key in _SUMMED}
        whole |= {key: [entry for one in reports for entry in one[key]] for key in _JOINED}
        wanted = Counter(request.item for request in self._scenario.requests)
        brought = Counter(label for twin in self._twins for label in twin.referee.delivered)
        problems = whole["problems"] + (self._desk.refusals if self._desk else [])
        problems += [f"the {label} was not delivered" for label in (wanted - brought).elements()]
        if wanted:
            problems += [
                f"the {label} was delivered twice" for label in (brought - wanted).elements()
            ]
        asked_for = self._doors.asked_for if self._doors else set()
        doors = self._twins[0].leaves
        if opened := [name for name in asked_for if doors[name].door.private]:
            whole["violations"] += [f"Spot had the private door '{name}' opened" for name in opened]
            problems += whole["violations"][-len(opened) :]
        if self.timed_out:
            problems.append("the shift passed its time limit")
        requests = self._desk.requests if self._desk else []
        return whole | {
            "success": not problems,
            "problems": problems,
            "requested": sum(wanted.values()) or len(whole["jobs"]),
            "timed_out": self.timed_out,
            "sim_time_s": round(self.now_s, 2),
            "min_person_distance_m": min(one["min_person_distance_m"] for one in reports),
            "max_pose_error_m": max(one["max_pose_error_m"] for one in reports),
            "robots": [{k: one[k] for k in ("delivered", "charges", "states")} for one in reports],
            "requests": [
                {key: request[key] for key in ("item", "status", "robot", "code")}
                | {"asked_s": asked_s, "ended_s": self._ended_s.get(request["id"])}
                for request, asked_s in zip(requests, self._asked_s, strict=False)
            ],
        }

    def _ask(self, desk: "WardDesk") -> None:
        has_begun = all(run.panel.state not in ("", "INITIALIZATION") for run in self._working)
        while has_begun and self._due and self._due[0][0] <= self.now_s:
            desk.ask(self._due.pop(0)[1])
            self._asked_s.append(round(self.now_s, 1))
        desk.step()
        for request in (request for request in desk.requests if request["ended_at"]):
            self._ended_s.setdefault(request["id"], round(self.now_s, 1))

    def _share_items(self, index: int) -> None:
        for number, thing in enumerate(
            self._twins[index].world.things if len(self.runs) > 1 else ()
        ):
            if thing.world_from_item is not self._placed[index][number]:
                for twin, placed in zip(self._twins, self._placed, strict=True):
                    placed[number] = thing.world_from_item
                    if twin is not self._twins[index]:
                        twin.put(twin.world.things[number], thing.world_from_item)

    def _skip_if_still(self) -> None:
        """While all are docked, and each either has no work or must charge first."""
        clock_s, working = self._twins[0].robot.now_s, self._working
        must_charge = all(run.panel.halt_reason for run in working)
        if not all(run.is_parked for run in working) or (self._open_count and not must_charge):
            self._active_s = clock_s
        next_s = self._due[0][0] if self._due else 3600 * (self._scenario.hours or 0)
        is_worth_it = self._open_count or next_s > self.now_s
        if is_worth_it and clock_s - self._active_s > _SETTLE_S:
            for run in self.runs:
                run.skip()
