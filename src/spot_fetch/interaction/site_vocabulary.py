"""The vocabulary at a site: the file's names, the taught things and the named places."""

from pathlib import Path

from spot_fetch.interaction.vocabulary import Vocabulary, load_vocabulary
from spot_fetch.mapping.site import Site
from spot_fetch.perception.things.store import Following, Thing, ThingStore


def site_vocabulary(file: Path | None, site: Path | None) -> Following[Vocabulary]:
    base, opened = load_vocabulary(file), Site(site)

    def layout() -> object:
        opened.follow_layout()
        return opened.layout

    def with_things(things: list[Thing]) -> Vocabulary:
        names = {thing.name: thing.other_names for thing in things}
        return base.extended(names, list(opened.places()))

    return Following(ThingStore(site), with_things, layout)
