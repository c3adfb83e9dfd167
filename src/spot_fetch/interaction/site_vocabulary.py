"""The vocabulary at a site: the file's names, the taught things and the named places."""

from pathlib import Path

from spot_fetch.interaction.vocabulary import Vocabulary, load_vocabulary
from spot_fetch.mapping.site import Site
from spot_fetch.perception.things.store import Following, Thing, ThingStore


def site_vocabulary(file: Path | None, site: Path | None) -> Following[Vocabulary]:
    base, places = load_vocabulary(file), list(Site(site).places())

    def with_things(things: list[Thing]) -> Vocabulary:
        return base.extended({thing.name: thing.other_names for thing in things}, places)

    return Following(ThingStore(site), with_things)
