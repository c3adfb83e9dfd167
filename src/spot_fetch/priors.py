"""What the stack assumes about people, the gripper, items and the building.

Many nodes share these, so they are sections of the settings file beside the nodes' own. A node
calls `configure` once, before any work. Read them at the time of use, as `priors.people.radius_m`.
"""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from spot_fetch import dimensions
from spot_fetch.settings import Folded, Settings, validate


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if not 0 < bounds[0] <= bounds[1]:
        raise ValueError("give the least and then the most, both above 0")
    return bounds


Range = Annotated[tuple[float, float], AfterValidator(_rising)]
Sides = tuple[Range, Range, Range]  # the longest, the middle and the shortest, however it lies

# Everyday sizes of what COCO's classes name, from the smallest common kind to the largest.
_SIZES_M: dict[str, Sides] = {
    "apple": ((0.05, 0.11), (0.05, 0.105), (0.045, 0.1)),
    "banana": ((0.12, 0.26), (0.03, 0.13), (0.025, 0.06)),
    "book": ((0.14, 0.33), (0.09, 0.25), (0.005, 0.08)),
    "bottle": ((0.07, 0.36), (0.025, 0.125), (0.025, 0.11)),
    "bowl": ((0.08, 0.3), (0.08, 0.3), (0.03, 0.13)),
    "broccoli": ((0.08, 0.25), (0.05, 0.2), (0.04, 0.15)),
    "carrot": ((0.08, 0.3), (0.015, 0.06), (0.01, 0.05)),
    "cell phone": ((0.1, 0.18), (0.05, 0.09), (0.005, 0.025)),
    "cup": ((0.04, 0.17), (0.035, 0.135), (0.03, 0.115)),
    "donut": ((0.06, 0.13), (0.06, 0.13), (0.02, 0.05)),
    "fork": ((0.12, 0.24), (0.015, 0.05), (0.005, 0.03)),
    "hair drier": ((0.15, 0.33), (0.1, 0.28), (0.05, 0.11)),
    "hot dog": ((0.12, 0.3), (0.03, 0.08), (0.02, 0.07)),
    "knife": ((0.15, 0.35), (0.01, 0.06), (0.005, 0.03)),
    "mouse": ((0.08, 0.135), (0.045, 0.09), (0.02, 0.055)),
    "orange": ((0.045, 0.11), (0.045, 0.11), (0.04, 0.1)),
    "remote": ((0.1, 0.26), (0.025, 0.07), (0.008, 0.04)),
    "sandwich": ((0.08, 0.3), (0.05, 0.16), (0.02, 0.09)),
    "scissors": ((0.1, 0.27), (0.04, 0.11), (0.005, 0.025)),
    "spoon": ((0.1, 0.24), (0.02, 0.09), (0.005, 0.035)),
    "sports ball": ((0.035, 0.25), (0.035, 0.25), (0.035, 0.25)),
    "teddy bear": ((0.12, 0.5), (0.08, 0.4), (0.05, 0.3)),
    "toothbrush": ((0.13, 0.25), (0.008, 0.04), (0.008, 0.035)),
    "vase": ((0.1, 0.45), (0.05, 0.25), (0.05, 0.25)),
    "wine glass": ((0.12, 0.26), (0.05, 0.12), (0.05, 0.12)),
}


_FRAGILE = ("banana", "cup", "donut", "hot dog", "sandwich", "wine glass")
_GENTLE_N = 12.0  # four times the weight of a full cup


class ItemPriors(Settings):
    sizes_m: dict[Folded[str], Sides] = Field(
        {},
        max_length=500,
        description="By label, the least and most of the longest, middle and shortest side. "
        "They replace the everyday sizes that are built in for the vocabulary's items",
    )
    largest_m: float = Field(0.45, gt=0, le=1, description="A longer thing is no candidate")
    tallest_m: float = Field(0.36, gt=0, le=1, description="Nor a taller one; a 2 l bottle is less")
    grey_saturation: float = Field(
        0.18, ge=0, le=1, description="Paler pixels have no hue. Raise it under tinted night lights"
    )
    grey_values: Range = Field(
        (0.22, 0.6), description="Of full brightness: darker is black, and brighter is white"
    )

    def sides_m(self, label: str) -> Sides | None:
        """None if nothing is known of the label's size."""
        return self.sizes_m.get(label) or _SIZES_M.get(label)


class PeoplePriors(Settings):
    radius_m: float = Field(
        dimensions.PERSON_RADIUS_M,
        ge=0.1,
        le=0.8,
        description="Gaps are kept from a circle this large. Raise it for wheelchairs and frames",
    )
    height_m: float = Field(
        1.7, gt=0.5, le=2.5, description="Reported unless someone is seen to be lower than `low_m`"
    )
    low_m: float = Field(
        1.45,
        ge=0,
        le=2,
        description="Someone lower sits or is a child, and gets a lower and nearer offer",
    )
    smallest_m: float = Field(
        0.4,
        ge=0,
        le=1,
        description="A smaller, doubtful, whole box is no one: a newborn is 0.5 m long",
    )
    least_rise_m: float = Field(
        0.25, ge=0, le=1, description="Depth of a person spans this much in height, as a shin does"
    )
    skin_to_centre_m: float = Field(
        0.08, ge=0, le=0.4, description="Half the depth of an adult's thigh"
    )
    half_hips_m: float = Field(
        0.175,
        gt=0,
        le=0.5,
        description="Half the breadth of an adult's hips; each leg stands at half of this",
    )
    leg_heights_m: Range = Field(
        (0.25, 0.66), description="A requester is centred on this band, above shoes and below hands"
    )
    worn_m: float = Field(
        0.27,
        ge=0,
        le=1,
        description="A shoe's length. A thing this near to someone, on no furniture, is theirs",
    )
    offer_height_m: float = Field(
        1.0,
        ge=0.6,
        le=1.3,
        description="About a standing adult's elbow",
    )
    offer_reach_m: float = Field(
        0.35, ge=0.25, le=0.6, description="From their centre: about a forearm and a hand"
    )
    walking_mps: Range = Field(
        (0.3, 1.5),
        description="Slower is standing, since a track wavers by 0.2 m/s. Faster gets a new track",
    )
    wake_m: float = Field(
        0.45,
        ge=0,
        le=1,
        description="Marks this near a walker's line are theirs: half a stride and a track's error",
    )


class GripperPriors(Settings):
    aperture_m: float = Field(
        dimensions.GRIPPER_APERTURE_M,
        gt=0.02,
        le=0.3,
        description="From the tip of the fixed jaw to that of the open finger",
    )
    clearance_m: float = Field(
        0.01,
        ge=0,
        le=0.05,
        description="From the fixed jaw to an item: twice the spread of a measured side",
    )
    flat_m: float = Field(
        0.06,
        gt=0,
        le=0.2,
        description="Lower items are taken from above, or the palm would touch the surface",
    )
    tall_m: float = Field(
        0.14,
        gt=0,
        description="A taller item may also be gripped above its middle",
    )
    arrived_m: float = Field(
        0.003, gt=0, le=0.05, description="The hand is at its goal within this"
    )
    settled_m: float = Field(
        0.02, gt=0, le=0.1, description="Or within this, once it comes no nearer"
    )
    moved_m: float = Field(
        0.08,
        gt=0,
        le=0.3,
        description="A larger correction would leave the checked way, so the pick restarts",
    )

    thinnest_m: float = Field(
        0.005, ge=0.002, le=0.03, description="Jaws that are nearer together than this are empty"
    )
    closing_radps: float = Field(1.5, gt=0, le=10, description="Of the finger")
    force_n: float = Field(30.0, ge=2, le=42, description="At the fingertip, for most items")
    forces_n: dict[Folded[str], Annotated[float, Field(ge=2, le=42)]] = Field(
        {},
        max_length=500,
        description="By label. They replace the built-in 12 N for cups, glasses and soft food",
    )

    def force_for_n(self, label: str) -> float:
        gentle_n = min(_GENTLE_N, self.force_n) if label in _FRAGILE else self.force_n
        return self.forces_n.get(label, gentle_n)

    def torque_nm(self, force_n: float | None = None) -> float:
        """Of the finger, for a force at its tip."""
        return min((force_n or self.force_n) * dimensions.FINGER_M, dimensions.MOST_FINGER_NM)

    @property
    def widest_item_m(self) -> float:
        return self.aperture_m - 2 * self.clearance_m


class BuildingPriors(Settings):
    highest_surface_m: float = Field(
        1.2, gt=0, le=2, description="The raised hand camera cannot see the top of a higher one"
    )
    wall_height_m: float = Field(
        1.3,
        gt=0,
        le=2.1,
        description="What rises past the raised hand camera is taken for wall in a search",
    )
    surface_depth_m: float = Field(
        0.4, ge=0, le=2, description="A look at the edge of a top counts for this much of it"
    )
    widest_door_m: float = Field(
        1.4,
        gt=0.6,
        le=4,
        description="A bed's door. Wider openings join a corridor in the order of a tour",
    )
    landmark_m: float = Field(
        0.9,
        gt=0,
        le=10,
        description="What is longer than a stride is no person, and is used to find the pose",
    )


GROUPS: dict[str, type[Settings]] = {
    "people": PeoplePriors,
    "gripper": GripperPriors,
    "items": ItemPriors,
    "building": BuildingPriors,
}
people, gripper, items, building = PeoplePriors(), GripperPriors(), ItemPriors(), BuildingPriors()


def configure(sections: dict[str, dict[str, Any]]) -> None:
    """Set every group for this process. One that `sections` lacks returns to its defaults."""
    globals().update(
        {
            name: validate(kind, sections.get(name, {}), f"settings of {name}")
            for name, kind in GROUPS.items()
        }
    )
