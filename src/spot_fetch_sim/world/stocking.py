"""What stands on a ward's surfaces: drawn items or a folder's objects, and clutter."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np

from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch_sim.world.arrangement import Arrangement, Ware
from spot_fetch_sim.world.furnishing import scatter_items
from spot_fetch_sim.world.models.items import ITEM_FOOTPRINTS_M
from spot_fetch_sim.world.objects import load_shape, read_index
from spot_fetch_sim.world.surfaces import top_of, usable_surfaces
from spot_fetch_sim.world.top import Top
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Furniture, Item, ItemLabel, Ward

_USUAL: tuple[str, ...] = get_args(ItemLabel)


def fetchable_classes(objects: Path | None) -> list[str]:
    """What can be asked for, the usual six first."""
    if objects is None:
        return list(_USUAL)
    held = {entry.coco_class for entry in read_index(objects)}
    return [kind for kind in dict.fromkeys([*_USUAL, *load_vocabulary().items]) if kind in held]


class Stock:
    """`wanted` may be asked for: one of each class first, in case not all fit. `others` may not."""

    def __init__(self, objects: Path | None, asked: Sequence[str], copies: int, seed: int) -> None:
        self._rng = np.random.default_rng([seed, 1])  # apart from what draws walls and furniture
        wares = [Ware(size_m, label) for label, size_m in ITEM_FOOTPRINTS_M.items()]
        if objects is not None:
            entries = read_index(objects)
            wares = []
            for entry in (entries[index] for index in self._rng.permutation(len(entries))):
                length_m, width_m, _ = load_shape(entry.folder).size_m
                wares.append(
                    Ware((length_m, width_m), entry.label, entry.folder, mass_kg=entry.mass_kg)
                )
        classes = {*_USUAL, *asked}
        if not any(ware.label in classes for ware in wares):
            classes = {ware.label for ware in wares}
        wanted = [ware for ware in wares if ware.label in classes]
        firsts = {ware.label: ware for ware in reversed(wanted)}
        wanted.sort(key=lambda ware: firsts[ware.label] is not ware)
        self.wanted = wanted * copies
        self.others = [ware for ware in wares if ware.label not in classes]

    def cluttered(self, ward: Ward, tops: list[Top], clutter_only: Sequence[Top] = ()) -> Ward:
        """Several things on each surface that is used."""
        usable = usable_surfaces([*tops, *clutter_only], TrueFloor(ward), ward.start.pose.xy)
        surfaces = [surface for surface in usable if surface.top in tops] or usable
        arrangement = Arrangement(self._rng)
        rest = [surface for surface in usable if surface not in surfaces]
        arrangement.fill(self.wanted, self.others, surfaces, rest)
        spare_m = arrangement.spare_places_m(surfaces, self.wanted)
        return ward.model_copy(update=arrangement.ward_fields() | {"spare_places_m": spare_m})

    def on_furniture(self, ward: Ward, pieces: Sequence[Furniture], cluttered: bool) -> Ward:
        """What may be asked for goes on `pieces`. Uncluttered, it stands apart at their fronts."""
        if cluttered:
            rest = [p for p in ward.furniture if p not in pieces and p.kind != "bed"]
            tops = [top_of(piece) for piece in pieces if piece.kind != "bed"]
            return self.cluttered(ward, tops, [top_of(piece) for piece in rest])
        places = scatter_items(self._rng, pieces, ["cup"] * len(self.wanted))
        items = [_as(ware, place) for ware, place in zip(self.wanted, places, strict=False)]
        return ward.model_copy(update={"items": items})

    def as_written(self, ward: Ward) -> Ward:
        """Each item keeps its place. Unless it has a colour, it becomes an object of its class."""
        items, unused = [], list(self.wanted)
        for item in ward.items:
            ware = next((ware for ware in unused if ware.label == item.label), None)
            if ware is None or item.colour or item.folder:
                items.append(item)
            else:
                unused.remove(ware)
                unused.append(ware)
                items.append(_as(ware, item))
        return ward.model_copy(update={"items": items})


def _as(ware: Ware, place: Item) -> Item:
    return place.model_copy(
        update={"label": ware.label, "folder": ware.folder, "mass_kg": ware.mass_kg}
    )
