"""Keeps the mission and its site in step: saves what is new, and takes up the ward's edits."""

import rospy
from geometry_msgs.msg import Point
from std_srvs.srv import Trigger

from spot_fetch.errors import Reason, TaskError
from spot_fetch.mapping.site import Site, without_people
from spot_fetch.mission.context import MissionContext
from spot_fetch.msg import DetectionArray, NamedPlaces
from spot_fetch.perception.labels import PERSON
from spot_fetch.ros import world_topics
from spot_fetch.ros.convert import header
from spot_fetch.ros.grids import LatestGrid
from spot_fetch.ros.node import Node

_BUSY_EVERY_S = 60.0
_REST_BEFORE_SAVING_S = (
    3  # for the detector to have taken the saved items, and the map to be the real one
)
_MAX_SPOTS = 5000


class SiteKeeper:
    def __init__(self, node: Node, site: Site, mission: MissionContext) -> None:
        self._site, self._mission, self._saved_s = site, mission, 0.0
        self._saved: object = None
        self._well_s = 0
        self._stood_m: dict[tuple[float, float], None] = {}  # never written down
        # A topic, because the detector may run on another computer.
        self._items = rospy.Publisher(
            world_topics.SITE_ITEMS_TOPIC, DetectionArray, queue_size=1, latch=True
        )
        self._publish_items()
        self._places = rospy.Publisher(
            world_topics.PLACES_TOPIC, NamedPlaces, queue_size=1, latch=True
        )
        self._told_places: object = None
        self._take_layout()
        node.every(1.0, self._follow_layout)
        node.service("spot/site/save", Trigger, lambda _: self._save())
        if site.folder is not None:
            self._grid = LatestGrid()
            node.every(1.0, self._watch)

    def _take_layout(self) -> None:
        about, mission = self._site.about, self._mission
        mission.has_keep_out = any(zone.kind == "keep-out" for zone in about.zones)
        mission.refuges = [place.pose for place in about.refuges.values()]
        mission.docks = [place.pose for place in about.docks.values()]
        mission.doors = [door for door in about.doors.values() if not door.private]

    def _follow_layout(self) -> None:
        site, ledger, before = self._site, self._mission.job_store, self._site.layout
        if site.follow_layout():
            self._take_layout()
            for name in before.places.keys() - site.about.places.keys():
                ledger.places.pop(name, None)
                ledger.save()
            for name in site.layout.places:
                place = site.about.places[name]
                ledger.name_place(name, place.xy_m, place.yaw_rad)
        if ledger.places != self._told_places:
            self._told_places = dict(ledger.places)
            positions = [Point(*place.xy_m, 0.0) for place in ledger.places.values()]
            self._places.publish(header("map"), list(ledger.places), positions)

    def _publish_items(self) -> None:
        saved = [*self._site.items(), *self._site.candidates()]
        self._items.publish(detections=list(map(world_topics.detection_message, saved)))

    def _watch(self) -> None:
        mission, ledger = self._mission, self._mission.job_store
        well = not (mission.health.lost() or mission.health.missing())
        self._well_s = self._well_s + 1 if well and self._items.get_num_connections() else 0
        if self._well_s < _REST_BEFORE_SAVING_S:
            return
        for seen in mission.perception.known():
            if seen.label == PERSON and not seen.walks:
                self._stood_m[round(seen.position_m[0], 1), round(seen.position_m[1], 1)] = None
        while len(self._stood_m) > _MAX_SPOTS:
            del self._stood_m[next(iter(self._stood_m))]
        news = ledger.mapped, dict(ledger.places), ledger.next_id - len(ledger.jobs)
        busy = ledger.jobs or not ledger.mapped
        if news != self._saved or (busy and abs(rospy.get_time() - self._saved_s) > _BUSY_EVERY_S):
            self._saved = news
            self._save()

    def _save(self) -> str:
        mission, ledger, self._saved_s = self._mission, self._mission.job_store, rospy.get_time()
        if self._site.folder is None:
            raise TaskError(
                "there is no site to save; start with site:=NAME", code=Reason.BAD_INPUT
            )
        if mission.health.lost():
            raise TaskError(
                "Spot is lost, so its map is not the site's; save once it is found",
                code=Reason.LOST,
            )
        grid = without_people(self._grid.get(), list(self._stood_m))
        self._site.save(
            grid,
            mission.perception.known(),
            {
                name: at
                for name, at in ledger.places.items()
                if name not in self._site.layout.places
            },
            ledger.home,
            ledger.mapped,
            mission.candidates(),
        )
        ledger.site = str(self._site.folder.resolve())
        ledger.save()
        self._publish_items()
        return str(self._site.folder)
