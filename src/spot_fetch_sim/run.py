"""One run of a scenario: steps the twin and its scripts, says when it is over, and reports."""

import io
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from PIL import Image

from spot_fetch.files import write_atomically
from spot_fetch.geometry import ORIGIN, Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.detection import Detection
from spot_fetch_sim.actors.panel import Controls, Panel
from spot_fetch_sim.actors.staff import ShiftStaff, Staff
from spot_fetch_sim.evaluation.navigation_checks import NavigationChecks
from spot_fetch_sim.evaluation.picture import Painter
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.evaluation.usage import Usage
from spot_fetch_sim.faults import Faults
from spot_fetch_sim.lockstep import Lockstep
from spot_fetch_sim.scenario import Scenario
from spot_fetch_sim.twin import STEP_S, Twin
from spot_fetch_sim.wall_clock import WallClock
from spot_fetch_sim.world.ward import REQUESTER_PLACE, Ward

_SKIP_S = 20.0  # in each step, while nothing moves
_HALTED_S = 30.0  # a robot that sits this long with a reason given is not going to get up
_ATTENDED_S = 2.0  # the same, if the staff will not reset it


class Run:
    def __init__(
        self,
        scenario: Scenario,
        controls: Controls,
        tell: Callable[[str], None],
        ward: Ward | None = None,
    ) -> None:
        """Given a `ward`, it is one robot's part in a shift."""
        wanted = [request.correct_to or request.item for request in scenario.requests]
        referee = Referee(None if scenario.endless or ward else wanted)
        self.twin = Twin(
            ward or scenario.build_ward(), referee, scenario.sensors.under(scenario.conditions)
        )
        self.twin.robot.battery_percent, self.skipped_s = scenario.battery_percent, 0.0
        self.twin.has_operator = scenario.operator
        self.panel, self.lockstep = Panel(), Lockstep()
        self.errands = NavigationChecks(self.twin, self.panel, controls)
        places_m = self.twin.ward.places_m
        errands = [self.errands.round(scenario.round, places_m)] if scenario.round else []
        errands += [self.errands.walk_to(scenario.goal.pose)] if scenario.goal else []
        kind = ShiftStaff if ward else Staff
        self.staff = kind(self.twin, self.panel, controls, scenario.requests, errands)
        self.staff.confirms = scenario.confirms
        if scenario.known_map or ward:
            self.twin.world_from_map, self.staff.named = ORIGIN, set(places_m) - {REQUESTER_PLACE}
        self.faults = Faults(self.twin, self.panel, self.lockstep, controls, tell)
        self.usage, self.wall_clock = Usage(), WallClock()
        self.real_time, self._conditions = scenario.real_time, scenario.conditions
        self._scripts = [*self.staff.tasks(), *map(self.faults.inject, scenario.faults)]
        self._painter, self._tell = Painter(self.twin), tell
        area_m2 = int(self.twin.floor.reachable.sum()) * self.twin.floor.grid.resolution_m**2
        trips = 1 + len(wanted) + len(errands) + len(scenario.faults)
        self._fair_s = math.inf if scenario.endless else 300 + 3 * area_m2 * trips
        self._given_s = math.inf if ward else scenario.time_limit_s
        self._started_s = time.monotonic()
        self._halted_s = 0.0
        self._pictured = ("", False)
        self._recent: deque[tuple[float, Pose]] = deque(maxlen=40)
        self._pose_error_m = 0.0

    def judge_pose(self, stamp_s: float, on_map: Pose) -> None:
        """Note how far off a pose is that the stack takes to be right."""
        for true_s, pose in list(self._recent):
            if abs(true_s - stamp_s) < STEP_S / 2 and not self.faults.active:
                on_floor = self.twin.world_from_map.then(on_map)
                self._pose_error_m = max(self._pose_error_m, math.dist(on_floor.xy, pose.xy))

    def step(self) -> None:
        twin, referee = self.twin, self.twin.referee
        told = len(referee.collisions)
        twin.step()
        self._recent.append((twin.robot.now_s, twin.robot.base.pose))
        for script in self._scripts:
            next(script, None)
        for collision in referee.collisions[told:]:
            self._tell(f"referee: {collision}")
        halted = self.panel.halt_reason and twin.at_rest and not self.faults.active
        halted = halted and not self.is_parked
        if self.is_parked and self.panel.halt_reason and self.staff.waits_for_spot:
            self.skip()
        self._halted_s = self._halted_s + STEP_S if halted and not self.panel.will_resume else 0.0
        held = twin.robot.arm.held
        moment = (held.label if held else "", twin.requester_has_hold)
        if held and moment != self._pictured:
            deed = "handing over" if twin.requester_has_hold else "picking"
            self._painter.snapshot(f"{deed} the {held.label}, {twin.robot.now_s:.0f} s")
        self._pictured = moment

    @property
    def is_parked(self) -> bool:
        """On a dock, with nothing going on."""
        panel, is_docked = self.panel, self.twin.robot.docked and self.twin.at_rest
        return is_docked and panel.state == "IDLE" and not (panel.stopped or self.faults.active)

    def skip(self) -> None:
        """Time passes for the battery, but not on the stack's clock."""
        self.twin.robot.use_battery(_SKIP_S)
        self.skipped_s += _SKIP_S

    @property
    def _limit_s(self) -> float:
        """CHAMP walks and turns at half of Spot's pace, and sees only ahead."""
        return self._given_s or self._fair_s * (2 if self.twin.is_champ else 1)

    @property
    def timed_out(self) -> bool:
        return self.twin.robot.now_s >= self._limit_s

    @property
    def has_given_up(self) -> bool:
        patience_s = _ATTENDED_S if self.staff.attend_to_someone else _HALTED_S
        return self._halted_s > patience_s and not self.staff.leaves_talking_to_others

    @property
    def over(self) -> bool:
        done = self.staff.done and not self.panel.stopped and not self.faults.active
        return self.timed_out or self.has_given_up or (done and self.twin.at_rest)

    @property
    def paced(self) -> bool:
        """Whether the clock must not outrun the wall's, because it waits on something real."""
        waiting = self.panel.state in ("IDLE", "ESTOP") or bool(self.panel.question.topic)
        starting = self.panel.state in ("", "INITIALIZATION")
        return (
            starting
            or self.lockstep.short_handed
            or (waiting and self.staff.leaves_talking_to_others)
        )

    def close(self) -> None:
        for script in self._scripts:
            script.close()
        self.twin.renderer.close()

    def coverage(self, built: Grid | None) -> float:
        return 0.0 if built is None else self.twin.floor.coverage(built, self.twin.world_from_map)

    def report(self, built: Grid | None) -> dict[str, Any]:
        referee, robot, track_m = self.twin.referee, self.twin.robot, self.twin.track_m
        problems = (
            referee.problems(self.twin.at_rest, robot.arm.held is not None)
            + self.staff.refusals
            + self.errands.problems
        )
        if self.timed_out:
            problems.append(f"the run passed its time limit of {self._limit_s:.0f} s")
        lying_m = referee.promises.min_lying_gap_m
        panel, spoken = self.panel, "\n".join(self.panel.said)
        jobs = [
            asdict(job)
            | {"reason_spoken": bool(job.reason) and job.reason in spoken}
            | {"reason_code": panel.reason_codes.get(job_id, "")}
            for job_id, job in list(panel.jobs.items())
            if job.outcome
        ]
        return {
            "version": 1,
            "success": not problems,
            "requested": len(jobs if referee.wanted is None else referee.wanted),
            "delivered": len(referee.delivered),
            "collisions": len(referee.collisions),
            "contacts": referee.contacts,
            "autonomous": referee.autonomous,
            "delivered_objects": referee.delivered_objects,
            "refused": referee.refused,
            "unwanted": referee.unwanted,
            "pick_attempts": referee.pick_attempts,
            "resets": referee.resets,
            "coverage": round(self.coverage(built), 4),
            "min_person_distance_m": round(referee.min_person_distance_m, 3),
            "min_lying_gap_m": round(lying_m, 3) if lying_m < math.inf else None,
            "sim_time_s": round(robot.now_s, 2),
            "wall_time_s": round(time.monotonic() - self._started_s, 1),
            "conditions": self._conditions,
            "real_time": self.real_time,
            "real_time_factor": round(self.wall_clock.factor(robot.now_s), 3),
            "final_posture": "sitting" if robot.base.posture == "sitting" else "standing",
            "docked": robot.docked,
            "charges": robot.charges,
            "battery_percent": round(robot.battery_percent, 1),
            "skipped_s": self.skipped_s,
            "problems": problems,
            "violations": referee.promises.violations,
            "mishaps": referee.mishaps,
            "timed_out": self.timed_out,
            "hand_over_errors_m": [round(error_m, 3) for error_m in referee.hand_over_errors_m],
            "max_pose_error_m": round(self._pose_error_m, 3),
            "walked_m": round(sum(map(math.dist, track_m, track_m[1:])), 1),
            "visited": self.errands.visited,
            "faults": self.faults.injected,
            **self.usage.report(),
            # The rest is what the stack said, which the verdict does not rest on.
            "states": [state for _, state in panel.states],
            "state_times_s": [at_s for at_s, _ in panel.states],
            "jobs": jobs,
            "jobs_accepted": len(panel.jobs),
            "open_jobs": panel.open_jobs,
            "stops": [cause for _, cause in panel.stops],
            "stop_times_s": [at_s for at_s, _ in panel.stops],
            "alerts": list(panel.alerts.values()),
            "halt_reason": panel.halt_reason,
        }

    def live_picture(self, built: Grid | None, known: list[Detection]) -> Image.Image:
        title = f"{self.twin.robot.now_s:.0f} s   {self.panel.state}   {self.panel.halt_reason}"
        return self._painter.paint(title, built, known, live=True)

    def save_picture(
        self, path: Path, built: Grid | None, known: list[Detection], title: str = ""
    ) -> None:
        picture = self._painter.paint(
            title or verdict(self.report(built)), built, known, live=False
        )
        picture.save(stream := io.BytesIO(), "PNG")
        write_atomically(path, stream.getvalue())


def verdict(report: dict[str, Any]) -> str:
    deeds = "{delivered} of {requested} delivered, " if report["requested"] else ""
    deeds += f"{len(report['visited'])} places visited, " if report["visited"] else ""
    figures = (
        "{collisions} collisions, {coverage:.1%} of the floor mapped, {sim_time_s:.0f} s simulated"
    )
    return f"{'SUCCESS' if report['success'] else 'FAILED'}: {(deeds + figures).format(**report)}"
