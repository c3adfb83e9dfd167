"""What the ward knows and has set: items, taught things, places, zones and the floor plan."""

import json
from pathlib import Path

from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.fleet.reports import MapImage, SiteOrder, digest
from spot_fetch.interaction.site_vocabulary import site_vocabulary
from spot_fetch.interaction.vocabulary import Vocabulary
from spot_fetch.mapping.doors import Door
from spot_fetch.mapping.site import Layout, Site
from spot_fetch.perception.things.store import Following, Thing, ThingStore
from spot_fetch.settings import validate
from spot_fetch_ward.database import Database


class Catalogue:
    def __init__(self, database: Database, site: Path, vocabulary: Path | None = None) -> None:
        self._db, self.folder, self.vocabulary_file = database, site, vocabulary
        self.site, self.store = Site(site), ThingStore(site)
        self._following = site_vocabulary(vocabulary, site)
        self._things = Following(self.store, _by_name)
        self.layout = validate(Layout, database.get("layout", {}), "the stored layout")
        stored, grid = database.get("plan"), self.site.grid()
        self.plan = MapImage(**stored) if stored else None  # an uploaded one
        self.site_map = MapImage.of(grid) if grid else None
        drawn = self.site.layout.places  # it may share its site with a robot
        self.own_places = {name: at for name, at in self.site.places().items() if name not in drawn}
        self.revision: int = database.get("revision", 1)
        self.things: dict[str, str] = {}  # the JSON of each
        self.vocabulary: Vocabulary = self._following.get()
        self.refresh()

    def refresh(self) -> bool:
        """Whether things have been taught or forgotten, in the app or by a command."""
        if (things := self._things.get()) is self.things:
            return False
        self.things, self.vocabulary = things, self._following.get()
        self._digests = {name: digest(text) for name, text in things.items()}
        if self._digests != self._db.get("things", {}):
            self._db.put("things", self._digests)
            self._advance()
        return True

    @property
    def doors(self) -> dict[str, Door]:
        return self.layout.doors | self.site.written.doors

    def order(self) -> SiteOrder:
        layout = self.layout.model_copy(update={"doors": self.doors})
        return SiteOrder(revision=self.revision, layout=layout, things=self._digests)

    def layout_tag(self) -> str:
        return digest(self.layout.model_dump_json())

    def set_layout(self, layout: Layout, based_on: str, by: str) -> None:
        """Raises TaskError if another admin has changed it since `based_on`."""
        if based_on != self.layout_tag():
            words = "someone else has changed the map meanwhile; look at it and try again"
            raise TaskError(words, code=Reason.BUSY)
        for name in set(layout.places) & set(self.site.about.places) - set(self.site.layout.places):
            raise InputError(f"'{name}' is fixed in site.yaml; choose another name")
        with self._db.together():
            self._db.put("layout", layout.model_dump(mode="json"))
            self._db.audit(by, "map edited", _changes(self.layout, layout))
            self._advance()
        self.layout = layout

    def set_plan(self, plan: MapImage, by: str) -> None:
        with self._db.together():
            self._db.put("plan", plan.model_dump(mode="json"))
            self._db.audit(by, "floor plan uploaded", "{} x {} cells".format(*plan.size_px))
            self._advance()
        self.plan = plan

    def _advance(self) -> None:
        self.revision += 1
        self._db.put("revision", self.revision)


def _by_name(things: list[Thing]) -> dict[str, str]:
    return {thing.name: thing.model_dump_json() for thing in things}


def _changes(old: Layout, new: Layout) -> str:
    def parts(layout: Layout) -> set[str]:
        named = {"place": layout.places, "refuge": layout.refuges, "dock": layout.docks}
        points = {
            f"{kind} '{name}' at {place.x_m:.2f}, {place.y_m:.2f}"
            for kind, places in named.items()
            for name, place in places.items()
        }
        return points | {
            f"{z.kind} zone '{z.name}' {json.dumps(z.corners_m)}" for z in layout.zones
        }

    added, removed = sorted(parts(new) - parts(old)), sorted(parts(old) - parts(new))
    return "; ".join([*(f"removed {p}" for p in removed), *(f"added {p}" for p in added)])
