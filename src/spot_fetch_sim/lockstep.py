"""Decides when the twin's clock may move on: once every node has caught up with it."""

import os
import time
from dataclasses import dataclass

from spot_fetch.stack import CRITICAL_NODES
from spot_fetch_sim.twin import STEP_S

_SLACK_S = 0.1  # lets the slower loops work while the twin renders
PATIENCE_S = 45.0  # of wall time; a node that takes longer has hung


@dataclass(frozen=True)
class Beat:
    stamp_s: float
    period_s: float
    pid: int


class Lockstep:
    def __init__(self) -> None:
        self.patience_s = PATIENCE_S
        self._beats: dict[str, Beat] = {}
        self._excused: dict[str, Beat] = {}  # until a newer heartbeat comes
        self._waiting = (-1.0, 0.0)  # at which simulated time, and since which wall time

    def hear(self, name: str, beat: Beat) -> None:
        """From any thread."""
        if name.partition("/")[0] in CRITICAL_NODES:
            self._beats[name] = beat

    def unheard(self) -> list[str]:
        return [name for name in CRITICAL_NODES if name not in self._beats]

    def pid(self, node: str) -> int:
        return self._beats[node].pid

    def excuse(self, node: str, now_s: float) -> None:
        """Stop waiting for a node until it is heard from again."""
        for name, beat in list(self._beats.items()):
            if name.partition("/")[0] == node:
                self._excused[name] = Beat(now_s, beat.period_s, beat.pid)

    @property
    def short_handed(self) -> bool:
        return bool(self._excused)

    def may_advance(self, now_s: float) -> bool:
        if self._waiting[0] != now_s:
            self._waiting = now_s, time.monotonic()
        waited_s = time.monotonic() - self._waiting[1]
        for name, beat in list(self._beats.items()):
            if name in self._excused and beat.stamp_s > self._excused[name].stamp_s:
                del self._excused[name]
            allowed_s = beat.period_s + (_SLACK_S if beat.period_s > 1.5 * STEP_S else 0)
            if name in self._excused or now_s - beat.stamp_s < allowed_s - STEP_S / 2:
                continue
            if waited_s < self.patience_s and _alive(beat.pid):
                return False
            self.excuse(
                name.partition("/")[0], now_s
            )  # the stack's own watchdog takes it from here
        return True


def _alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        return True
    return True
