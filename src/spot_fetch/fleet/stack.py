"""What the ward link needs from the rest of the robot's stack."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from spot_fetch.fleet.reports import Duty, Fleet, Intent, World
from spot_fetch.geometry import Pose
from spot_fetch.interaction.watch.status import Job, Report
from spot_fetch.mapping.grid import Grid
from spot_fetch.safety.collision_monitor import CollisionMonitorSettings
from spot_fetch.tasks import Pending


@dataclass(frozen=True)
class Motion:
    pose: Pose | None = None  # None while Spot does not know where it is
    driving: bool = False
    charging: bool = False
    blocked: bool = False  # the collision monitor holds Spot back
    route_m: list[tuple[float, float]] = field(default_factory=list)
    intent: Intent = field(default_factory=Intent)


class Stack(Protocol):
    """No call waits. A refusal is a TaskError of the result."""

    def report(self) -> Report: ...

    def motion(self) -> Motion: ...

    def duty(self) -> Duty: ...

    def limits(self) -> CollisionMonitorSettings: ...

    def hear_fleet(self, fleet: Fleet) -> None: ...

    def hear_seen(self, world: World) -> None:
        """The items that all robots know of."""

    def world(self) -> World: ...

    def grid(self) -> Grid | None: ...

    def ended_job(self, job_id: int) -> tuple[Job, str] | None:
        """With its reason code, if it is among the latest that have ended."""

    def add_job(self, key: str, item: str, colour: str, place: str, urgent: bool) -> Pending[str]:
        """The job's id. A repeat with the same key adds nothing."""

    def add_walk(self, key: str, goal: Pose) -> Pending[str]: ...

    def cancel(self, job_id: int) -> Pending[Any]: ...

    def allow(self, job_id: int, allow: bool) -> Pending[Any]: ...

    def answer(self, text: str) -> None: ...

    def soft_stop(self, reason: str) -> Pending[Any]: ...

    def release(self) -> Pending[Any]: ...

    def note_shown(self, alert_id: int) -> Pending[Any]: ...

    def acknowledge(self, alert_id: int) -> Pending[Any]: ...

    def load_map(self, file: Path) -> Pending[Any]: ...

    def save_site(self) -> Pending[Any]: ...
