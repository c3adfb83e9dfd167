"""Writes what the ward's admin has set into the robot's site, where the nodes find it."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from spot_fetch.errors import SpotFetchError, TaskError
from spot_fetch.files import read_json, write_atomically
from spot_fetch.fleet.reports import MapImage, SiteOrder, digest
from spot_fetch.fleet.stack import Stack
from spot_fetch.mapping.map_file import save_map
from spot_fetch.mapping.site import LAYOUT_FILE, Site
from spot_fetch.perception.things.store import Thing, ThingStore
from spot_fetch.settings import validate
from spot_fetch.tasks import Clock, Task, finish, sleep

NEW_PLAN = "I have a new floor plan; check my position, the places and the zones, and reset me"
_RETRY_S = 3.0


class _Received(BaseModel):
    version: Literal[1] = 1
    things: dict[str, str] = {}  # only these are removed when the server forgets them
    plan: str = ""  # the digest of the one that the saved map comes from


class SiteSync:
    def __init__(self, stack: Stack, site: Path, wall_s: Clock) -> None:
        self._stack, self._site, self._wall_s = stack, site, wall_s
        self._file, self._store = site / "ward-received.json", ThingStore(site)
        stored = read_json(self._file) if self._file.exists() else {}
        self._received = validate(_Received, stored, str(self._file))
        self._order: SiteOrder | None = None
        self._offered: dict[str, str] = {}  # things' JSON, by digest
        self._loading: Task[None] | None = None
        self._plan, self._is_written = self._received.plan, False
        self.problem = ""

    @property
    def is_pending(self) -> bool:
        """A new plan is still to be loaded or saved."""
        return self._loading is not None

    def revision_in_force(self) -> int:
        """Once the zones have reached the nodes that obey them."""
        order = self._order
        if order is None or not self._is_written or order.things != self._received.things:
            return 0
        obeyed = self._stack.world().zones
        return order.revision if all(zone in obeyed for zone in order.layout.zones) else 0

    def receive(self, name: str, payload: bytes) -> None:
        if name == "site":
            self._order, self._is_written = SiteOrder.model_validate_json(payload), False
        elif name == "plan" and (key := digest(payload.decode())) != self._plan:
            self._plan, self._loading = key, self._load(MapImage.model_validate_json(payload), key)
        elif name.startswith("things/"):
            self._offered[digest(payload.decode())] = payload.decode()

    def step(self) -> None:
        try:
            if self._order:
                self._write(self._order)
            if self._loading and next(self._loading, True):
                self._loading = None
        except (SpotFetchError, OSError, ValueError) as error:
            self.problem, self._order, self._loading = str(error)[:500], None, None

    def _write(self, order: SiteOrder) -> None:
        if not self._is_written:
            self._site.mkdir(parents=True, exist_ok=True)
            if order.layout != Site(self._site).layout:
                write_atomically(self._site / LAYOUT_FILE, order.layout.model_dump_json(indent=1))
            self._is_written, self.problem = True, ""
        have = self._received.things
        for name in [name for name in have if name not in order.things]:
            self._store.forget(name)
            del have[name]
            self._save()
        for name, key in order.things.items():
            if (text := self._offered.pop(key, None)) and have.get(name) != key:
                thing = Thing.model_validate_json(text)
                if thing != self._store.get(thing.name):  # the server may share this folder
                    self._store.save(thing)
                have[name] = key
                self._save()

    def _load(self, plan: MapImage, key: str) -> Task[None]:
        """Between jobs, and stopped: places and zones may not fit the new plan."""
        while not (report := self._stack.report()).state or report.jobs:
            yield
        self._site.mkdir(parents=True, exist_ok=True)
        save_map(plan.grid(), file := self._site / "ward-plan.yaml")
        yield from finish(self._stack.soft_stop(NEW_PLAN))
        yield from finish(self._stack.load_map(file))
        while self._received.plan != key:
            yield from sleep(self._wall_s, _RETRY_S)
            try:
                yield from finish(self._stack.save_site())
                self._received.plan = key
            except TaskError:  # it has not found itself yet
                continue
        self._save()

    def _save(self) -> None:
        write_atomically(self._file, self._received.model_dump_json())
