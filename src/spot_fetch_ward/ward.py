"""The running ward: its parts, and what they tell each other. All on one event loop."""

import asyncio
import logging
import secrets
import time
from pathlib import Path

from pydantic import ValidationError

from spot_fetch.errors import InputError
from spot_fetch.fleet import reports
from spot_fetch.fleet.mqtt import BrokerLogin, Connection
from spot_fetch.mapping.site import Place
from spot_fetch.mission.job_store import MAX_NAME_CHARS, place_key
from spot_fetch.settings import suggest
from spot_fetch_ward import doors, history
from spot_fetch_ward.accounts import Accounts
from spot_fetch_ward.alerts import Alerts
from spot_fetch_ward.broker import Broker
from spot_fetch_ward.catalogue import Catalogue
from spot_fetch_ward.database import Database
from spot_fetch_ward.dispatcher import Dispatcher
from spot_fetch_ward.relay import RELAY_S, Relay
from spot_fetch_ward.requests import Requests
from spot_fetch_ward.robots import SUBSCRIPTIONS, Robot, Robots

_TICK_S, _FORGET_EVERY_S = 0.5, 3600.0
_log = logging.getLogger(__name__)


class Ward:
    def __init__(self, database: Database, site: Path, vocabulary: Path | None = None) -> None:
        self.database, self.accounts, self.alerts = database, Accounts(database), Alerts(database)
        self.requests, self.catalogue = Requests(database), Catalogue(database, site, vocabulary)
        self.robots = Robots(self._publish)
        self.robots.on_news = self._hear
        self.dispatcher = Dispatcher(database, self.requests, self.robots, lambda: self._positions)
        self.doors = doors.Doors(self._publish)
        self._relay = Relay(self.robots, self.doors)
        self._positions: dict[str, Place] = {}  # of the named places
        self.changed = asyncio.Event()  # browsers should be told
        self.connection: Connection | None = None
        self._shared: dict[str, str] = {}  # the digest of what is retained on each topic
        self._shared_for: object = None
        self._problem = ""
        self._admit()

    async def run(self, login: BrokerLogin, broker: Broker | None) -> None:
        """Until it is cancelled."""
        post, forgot_s = asyncio.get_running_loop().call_soon_threadsafe, -_FORGET_EVERY_S
        self.connection = Connection(
            login,
            [*SUBSCRIPTIONS, doors.STATES_TOPIC],
            lambda *message: post(self._receive, *message),
            lambda: post(self._on_connect),
            lambda words: post(self._complain, words),
        )
        self.connection.start()
        forgetting, relaying = None, asyncio.create_task(self._keep_relaying())
        try:
            while True:
                try:
                    if broker:
                        broker.keep_up()
                    self._tick()
                except Exception:  # such as a full disk; stops must still get through
                    _log.exception("the ward's upkeep failed")
                if time.monotonic() - forgot_s > _FORGET_EVERY_S or forgetting is None:
                    work = asyncio.to_thread(history.forget_old, self.database.folder)
                    forgetting, forgot_s = asyncio.ensure_future(work), time.monotonic()
                await asyncio.sleep(_TICK_S)
        finally:
            relaying.cancel()
            self.connection.close()

    def step(self, only: Robot | None = None) -> None:
        """After any change, or after news from one robot."""
        self.dispatcher.step(only)
        self._share_site()
        self.changed.set()

    def places(self) -> list[str]:
        """Those of the site, of the app's map, and of each robot as last heard."""
        heard = self.database.get("robots_places", {})
        of_robots = [name for robot in self.robots.by_name for name in heard.get(robot, ())]
        named = [*self.catalogue.own_places, *self.catalogue.layout.places, *of_robots]
        return sorted(set(map(place_key, named)))

    def checked_place(self, text: str) -> str:
        """While no place is known at all, the robot is left to judge it."""
        place, known = place_key(text), self.places()
        if not 0 < len(place) <= MAX_NAME_CHARS or not place.isprintable():
            raise InputError(f"a place's name must have 1 to {MAX_NAME_CHARS} printable characters")
        if known and place not in known:
            raise InputError(f"there is no place '{place}'; {suggest(place, known)}"[:500])
        return place

    async def stop(self, robots: list[Robot], by: str) -> list[str]:
        """For each, why it has not confirmed. It is then told again until it does."""
        keys = [secrets.token_hex(8) for _ in robots]
        for robot, key in zip(robots, keys, strict=True):  # before the disk
            self.robots.tell(robot, "softStop", key)
        for robot, key in zip(robots, keys, strict=True):
            self.database.run("UPDATE robots SET stop_owed = ? WHERE name = ?", key, robot.name)
        self.database.audit(by, "stop", ", ".join(robot.name for robot in robots))
        asks = (self.robots.ask(r, "softStop", key) for r, key in zip(robots, keys, strict=True))
        return list(await asyncio.gather(*asks))

    async def _keep_relaying(self) -> None:
        while True:
            await asyncio.sleep(RELAY_S)
            try:
                self._relay.step([n for n, door in self.catalogue.doors.items() if door.private])
            except Exception:
                _log.exception("the robots were not told of each other")

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        if topic != doors.STATES_TOPIC:
            self.robots.receive(topic, payload, retained)
        elif not retained:
            try:
                self.doors.receive(payload)
            except ValidationError:
                self.robots.bad_messages += 1

    def _tick(self) -> None:
        self._admit()
        self.catalogue.refresh()
        worlds = (robot.world for robot in self.robots.by_name.values())
        self._positions = self.catalogue.own_places | self.catalogue.layout.places
        self._positions |= {name: at for world in worlds for name, at in world.places.items()}
        for robot in self.robots.by_name.values():
            self._settle_stop(robot, may_send=True)
        self.step()

    def _admit(self) -> None:
        rows = self.database.rows("SELECT name FROM robots WHERE name != ?", doors.LOGIN)
        self.robots.admit([row["name"] for row in rows])

    def _settle_stop(self, robot: Robot, may_send: bool) -> None:
        row = self.database.one("SELECT stop_owed FROM robots WHERE name = ?", robot.name)
        if not (row and (key := row[0])):
            return
        action = robot.state.action(key) if robot.state else None
        if action and action.has_ended:
            again = None if action.action_status == "FINISHED" else secrets.token_hex(8)
            if again is None or may_send:
                self.database.run(
                    "UPDATE robots SET stop_owed = ? WHERE name = ?", again, robot.name
                )
        elif may_send:
            self.robots.tell(robot, "softStop", key)

    def _hear(self, robot: Robot, kind: str) -> None:
        if kind == "state":
            self._settle_stop(robot, may_send=False)
        elif kind == "status":
            for key in self.alerts.hear(robot.name, robot.status):
                self.robots.tell(robot, "acknowledgeAlert", key=key)
        elif kind == "world" and robot.world.places:
            heard = self.database.get("robots_places", {})
            if heard.get(robot.name) != (names := sorted(robot.world.places)):
                self.database.put("robots_places", heard | {robot.name: names})
        self.step(robot)

    def _publish(self, topic: str, payload: str, retain: bool = False) -> None:
        if self.connection:
            self.connection.publish(topic, payload, retain)

    def _on_connect(self) -> None:
        self._shared, self._shared_for, self._problem = {}, None, ""  # it may have kept nothing
        self.step()

    def _complain(self, words: str) -> None:
        if words != self._problem:
            _log.warning(words)
        self._problem = words

    def _share_site(self) -> None:
        catalogue = self.catalogue
        if (wanted := (catalogue.revision, list(self.robots.by_name))) == self._shared_for:
            return
        order = catalogue.order()
        payloads = {f"things/{order.things[name]}": text for name, text in catalogue.things.items()}
        payloads |= {"plan": catalogue.plan.model_dump_json()} if catalogue.plan else {}
        payloads |= {"site": order.model_dump_json()}
        shared = {}
        for name, payload in payloads.items():
            key = reports.digest(payload)
            for topic in (reports.topic(robot, name) for robot in self.robots.by_name):
                shared[topic] = key
                if self._shared.get(topic) != key:
                    self._publish(topic, payload, retain=True)
        for topic in self._shared.keys() - shared.keys():
            self._publish(topic, "", retain=True)
        self._shared, self._shared_for = shared, wanted
