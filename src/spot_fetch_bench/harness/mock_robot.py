"""The real ward link, over a mock of the stack that delivers whatever it is asked for."""

import threading
import time
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.fleet.link import STEP_S, WardLink
from spot_fetch.fleet.mqtt import read_login
from spot_fetch.fleet.reports import Duty, Fleet, Intent, Item, World
from spot_fetch.fleet.stack import Motion
from spot_fetch.geometry import Pose
from spot_fetch.interaction.watch.status import Job, Report
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.site import Place, Site
from spot_fetch.safety.collision_monitor import CollisionMonitorSettings

_PLACES = {"nurse station": Place(x_m=1, y_m=1), "bed 1": Place(x_m=5, y_m=3)}


def _done(reply: str = "", refusal: str = "") -> Future[str]:
    future: Future[str] = Future()
    future.set_exception(TaskError(refusal)) if refusal else future.set_result(reply)
    return future


class MockStack:
    """It does not know a repeated job, so that one would show in `added`."""

    def __init__(self, site: Path, job_s: float) -> None:
        self.now, self.job_s, self.site = (
            Report(True, state="IDLE", battery_percent=80),
            job_s,
            site,
        )
        self.added: list[str] = []  # the key of each job
        self.delivered: list[str] = []
        self.ended: dict[int, tuple[Job, str]] = {}
        self.calls: list[tuple[object, ...]] = []
        self.refusal, self.walks = "", False
        self._started_s = 0.0
        self.at, self._goal, self.intent = Pose(3, 2, 0), cast(Pose | None, None), Intent()
        self.fleet, self.seen, self.items = Fleet(), World(), list[Item]()

    def report(self) -> Report:
        if self.now.jobs and not self.now.stop and time.monotonic() - self._started_s > self.job_s:
            self.end("done" if self._goal else "delivered")
        return self.now

    def end(self, outcome: str, reason: str = "", code: str = "") -> None:
        job = self.now.jobs[0]
        self.ended[job.id] = replace(job, outcome=outcome, reason=reason), code
        self.now = replace(self.now, jobs=(), state="IDLE")
        if self._goal and outcome == "done":
            self.at = self._goal._replace(yaw_rad=float(np.nan_to_num(self._goal.yaw_rad)))
        if outcome == "delivered":
            self.delivered.append(self.added[job.id - 1])

    def motion(self) -> Motion:
        at = Pose(1 + time.monotonic() % 4, 2, 0) if self.walks else self.at
        return Motion(at, self.walks, intent=self.intent)

    def duty(self) -> Duty:
        return Duty()

    def limits(self) -> CollisionMonitorSettings:
        return CollisionMonitorSettings()

    def hear_fleet(self, fleet: Fleet) -> None:
        self.fleet = fleet

    def hear_seen(self, world: World) -> None:
        self.seen = world

    def world(self) -> World:
        about = Site(self.site).about
        return World(places=_PLACES | about.places, zones=about.zones, items=self.items)

    def grid(self) -> Grid:
        cells = np.pad(np.zeros((38, 58), np.int8), 1, constant_values=100)
        return Grid(cells, 0.1, Pose(0, 0, 0))

    def ended_job(self, job_id: int) -> tuple[Job, str] | None:
        return self.ended.get(job_id)

    def add_job(self, key: str, item: str, colour: str, place: str, urgent: bool) -> Future[str]:
        return self._add(key, item, colour, place, None)

    def add_walk(self, key: str, goal: Pose) -> Future[str]:
        return self._add(key, "walk", "", "", goal)

    def _add(self, key: str, item: str, colour: str, place: str, goal: Pose | None) -> Future[str]:
        if self.refusal:
            return _done(refusal=self.refusal)
        self._goal = goal
        self.added.append(key)
        self._started_s, job = time.monotonic(), Job(len(self.added), item, colour, place)
        self.now = replace(self.now, jobs=(job,), state="SEARCH")
        return _done(str(job.id))

    def cancel(self, job_id: int) -> Future[str]:
        self.end("cancelled")
        return _done()

    def soft_stop(self, reason: str) -> Future[str]:
        self.now = replace(self.now, stop="soft", stop_reason=self.now.stop_reason or reason)
        return _done()

    def release(self) -> Future[str]:
        self.now = replace(self.now, stop="", stop_reason="")
        return _done()

    def acknowledge(self, alert_id: int) -> Future[str]:
        self.now = replace(self.now, alerts=tuple(a for a in self.now.alerts if a.id != alert_id))
        return _done()

    def answer(self, text: str) -> None:
        self._note("answer", text)

    def allow(self, job_id: int, allow: bool) -> Future[str]:
        return self._note("allow", job_id, allow)

    def note_shown(self, alert_id: int) -> Future[str]:
        return self._note("shown", alert_id)

    def load_map(self, file: Path) -> Future[str]:
        return self._note("load", file)

    def save_site(self) -> Future[str]:
        return self._note("save")

    def _note(self, *call: Any) -> Future[str]:
        self.calls.append(call)
        return _done()


class MockRobot:
    def __init__(self, login: Path, folder: Path, job_s: float = 0.2) -> None:
        folder.mkdir(exist_ok=True)
        self.stack, self._login, self._folder = MockStack(folder / "site", job_s), login, folder
        self.warnings: list[str] = []
        self._ending, self._thread = threading.Event(), threading.Thread()

    def start(self) -> None:
        """Again after `close`, it is a restart of the link alone."""
        login, site = read_login(self._login), self.stack.site
        link = WardLink(self.stack, login, self._folder, site, self.warnings.append)

        def run() -> None:
            while not self._ending.wait(STEP_S):
                link.step()
            link.close()

        self._ending.clear()
        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._ending.set()
        if self._thread.is_alive():
            self._thread.join()
