"""100 grasps from 3 m away, on the move and standing, and some hand-overs and put-backs."""

import contextlib
import math
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, get_args

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, bearing, direction
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.manipulation.skills import ManipulationSettings
from spot_fetch.perception.detection import Detection
from spot_fetch.tasks import Task
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.fetcher import FetcherRig
from spot_fetch_bench.harness.parts import Part
from spot_fetch_sim.twin import STEP_S
from spot_fetch_sim.world.furnishing import draw_furniture, scatter_items
from spot_fetch_sim.world.ward import FurnitureKind, Item, ItemLabel, Person, Placed, Wall, Ward

IN_PARTS = True
_GRASPS, _PER_PART = 100, 10
_FROM_M = 3.0
_REMEMBERED = np.array([0.04, 0.04, 0.15, 0.1])  # deviations of x_m, y_m, yaw_rad and the scale
_MISSTEP_M = 0.2
_LIFTED_M = 0.02
_BYSTANDER_M, _ASIDE_M, _ASIDE_MPS = 1.0, 0.6, 0.7
# What an item stands on or in, and the furniture that is there.
_SUPPORTS: dict[str, FurnitureKind] = {
    "floor": "table",
    "table": "table",
    "cabinet": "cabinet",
    "shelf": "shelf",
    "inside": "shelf",
}
_CORNERS_M = [(-6.2, -3.8), (0.0, -3.8), (0.0, 3.8), (-6.2, 3.8)]


@dataclass(frozen=True)
class Trial:
    """The first of the ward's items is wanted."""

    ward: Ward
    support: str
    errors: Array  # of the remembered item
    misstep_rad: float | None  # the direction from the stance in which the base stops, if it errs

    def __str__(self) -> str:
        off = ", stopping 20 cm off" if self.misstep_rad is not None else ""
        return f"{self.ward.look_seed} ({self.ward.items[0].label}, {self.support}{off})"


@dataclass
class Outcome:
    lifted_s: float = math.inf
    home_s: float = math.inf
    out_s: float = 0.0  # with the hand beyond the body's outline
    retries: int = 0
    problems: list[str] = field(default_factory=list)
    on_the_move: bool = False  # false also after a fall-back to a standing grasp
    base_erred: bool = False
    hand_over_error_m: float | None = None
    put_back_tilt_rad: float | None = None


def draw_trial(seed: int, number: int) -> Trial:
    """Each item on each support in turn, with a neighbour."""
    rng, labels = np.random.default_rng([seed, number]), get_args(ItemLabel)
    label, support = labels[number % len(labels)], list(_SUPPORTS)[number % len(_SUPPORTS)]
    pair = [label, labels[(number + rng.integers(1, len(labels))) % len(labels)]]
    piece = draw_furniture(rng, _SUPPORTS[support])
    piece = piece.model_copy(update={"x_m": -0.08 - piece.depth_m / 2, "yaw_rad": math.pi})
    items = scatter_items(rng, [piece], pair)
    if support == "floor":
        x_m, y_m = rng.uniform((-1.3, -0.5), (-0.9, 0.5))
        items[0] = Item(label=label, x_m=x_m, y_m=y_m, yaw_rad=items[0].yaw_rad)
    elif support == "inside":
        items[0] = items[0].model_copy(update={"z_m": 0.45 * piece.height_m})
    start_m = items[0].pose.xy - _FROM_M * direction(rng.uniform(-0.7, 0.7))
    heading_rad = bearing(start_m, items[0].pose.xy) + rng.uniform(-0.5, 0.5)
    y_m, aside = -2.2 * np.sign(start_m[1]), rng.choice([-1, 1])
    bystander = Person(x_m=-4.9, y_m=y_m + aside * _BYSTANDER_M, yaw_rad=rng.uniform(0, math.tau))
    ward = Ward(
        start=Placed(x_m=start_m[0], y_m=start_m[1], yaw_rad=heading_rad),
        requester=Placed(x_m=-4.9, y_m=y_m, yaw_rad=rng.uniform(0, math.tau)),
        people=([bystander] if number % 7 == 1 else []),
        walls=[Wall(start_m=_CORNERS_M[i - 1], end_m=_CORNERS_M[i]) for i in range(4)],
        furniture=[piece],
        items=items,
        look_seed=1000 * seed + number,
    )
    misstep_rad = rng.uniform(0.5, 1.5) * math.pi if number % 4 == 3 else None
    return Trial(ward, support, rng.normal(0, _REMEMBERED), misstep_rad)


def prepare(trial: Trial, grasp: str, **settings: float) -> FetcherRig:
    """Spot has been asked for the item, and remembers it as from afar."""
    rig = FetcherRig(trial.ward, ManipulationSettings(grasp=grasp, **settings))
    remember(rig, trial)
    return rig


def remember(rig: FetcherRig, trial: Trial) -> None:
    thing, ward = rig.twin.world.things[0], trial.ward
    at_m = np.add(thing.centre_m, (*trial.errors[:2], 0))
    eye_m = np.array([*ward.start.pose.xy, 1.3])
    yaw_rad, size_m = ward.items[0].yaw_rad + trial.errors[2], thing.size_m * (1 + trial.errors[3])
    rig.memory.restore([Detection(thing.label, at_m, size_m, yaw_rad, eye_m)])
    place_m = (ward.requester.pose.xy * 4).round() / 4  # as people point at a map
    rig.mission.job_store.add(thing.label, requester_m=tuple(place_m))


def fetch(rig: FetcherRig, trial: Trial) -> Outcome:
    """The referee judges: the wanted item is in the gripper, and nothing was hit or dropped."""
    twin, outcome, job = rig.twin, Outcome(), rig.mission.job
    thing, arm = twin.world.things[0], twin.robot.arm
    stood_m = thing.centre_m[2]

    def watch() -> None:
        outcome.out_s += STEP_S * poses.reaches_out(kinematics.forward(arm.joints_rad))
        if thing.centre_m[2] > stood_m + _LIFTED_M:
            outcome.lifted_s = min(outcome.lifted_s, twin.robot.now_s)

    def misstep(goal: Pose) -> Pose:
        if trial.misstep_rad is None or job.failed_picks:
            return goal
        return Pose.at(goal.to_world(_MISSTEP_M * direction(trial.misstep_rad)), goal.yaw_rad)

    rig.walker.watchers.append(watch)
    rig.misstep, exact = misstep, rig.misstep
    try:
        rig.play("APPROACH_ITEM", ("APPROACH_PERSON", "SEARCH", "IDLE"))
    except TaskError as error:
        outcome.problems.append(str(error))
    rig.walker.watchers.remove(watch)
    rig.misstep, outcome.home_s, outcome.retries = exact, twin.robot.now_s, job.failed_picks
    outcome.on_the_move, outcome.base_erred = rig.picked_on_the_move, trial.misstep_rad is not None
    outcome.problems += [*twin.referee.collisions, *twin.referee.mishaps]
    if arm.held is not thing:
        outcome.problems.append(f"the {thing.label} is not held")
    return outcome


def hand_over(rig: FetcherRig) -> float:
    """The referee's error in metres; infinite if the item was not handed over cleanly.

    If there is a bystander, the requester steps aside, away from them, once Spot has arrived.
    """
    twin, referee = rig.twin, rig.twin.referee

    def step_aside() -> Task[None]:
        requester, other = twin.people[:2]
        away = direction(rig.pose().yaw_rad + math.pi / 2)
        away *= np.sign(away @ (requester.pose.xy - other.pose.xy))
        for _ in range(round(_ASIDE_M / _ASIDE_MPS / 0.1)):
            requester.pose = Pose.at(requester.pose.xy + 0.1 * _ASIDE_MPS * away, requester.pose[2])
            yield

    with contextlib.suppress(TaskError):
        rig.play("APPROACH_PERSON", ("CONFIRM_MISSION", "SEARCH", "IDLE"))
        if twin.ward.people:
            rig.walker.run(step_aside())
        rig.play("PLACE_ITEM", ("IDLE",))
    clean = referee.delivered and not (referee.collisions or referee.mishaps)
    return referee.hand_over_errors_m[0] if clean else math.inf


def put_back(rig: FetcherRig) -> float:
    """The item's tilt as it is let go, in radians; infinite if it was not put back cleanly."""
    twin, tilts_rad = rig.twin, [math.inf]

    def watch() -> None:
        if held := twin.robot.arm.held:
            tilts_rad.append(math.acos(min(held.world_from_item[2, 2], 1.0)))

    pose = rig.pose()
    with contextlib.suppress(TaskError):
        rig.walker.run(rig.go_to(Pose.at(pose.to_world((-1.0, 0)), pose.yaw_rad + 1)))
        rig.walker.watchers.append(watch)
        rig.play("RETURN_ITEM", ("IDLE",))
    referee = twin.referee
    return math.inf if rig.holding() or referee.collisions or referee.mishaps else tilts_rad[-1]


def run(bench: Bench) -> list[Row]:
    def play_from(first: int) -> list[list[dict[str, Any]]]:
        return [
            [asdict(_play(bench, number, grasp)) for grasp in ("moving", "standing")]
            for number in range(first, first + _PER_PART)
        ]

    parts = [Part(f"from trial {n}", partial(play_from, n)) for n in range(0, _GRASPS, _PER_PART)]
    pairs = [pair for part in bench.parts.gather(parts, bench.tell) for pair in part or ()]
    return grasp_rows([Outcome(**one) for one, _ in pairs], [Outcome(**one) for _, one in pairs])


def _play(bench: Bench, number: int, grasp: str) -> Outcome:
    trial = draw_trial(bench.seed, number)
    with contextlib.closing(prepare(trial, grasp)) as rig:
        outcome = fetch(rig, trial)
        news = "; ".join([*outcome.problems, *rig.said])
        if grasp == "moving" and not outcome.problems and number % 7 < 2:
            outcome.hand_over_error_m = hand_over(rig)
            news += f" handed over {outcome.hand_over_error_m:.3f} m off"
        elif grasp == "moving" and not outcome.problems and number % 7 < 4:
            outcome.put_back_tilt_rad = put_back(rig)
            news += f" put back {outcome.put_back_tilt_rad:.3f} rad from upright"
    bench.tell(f"{trial} {grasp}: lifted at {outcome.lifted_s:.1f} s {news}")
    return outcome


def grasp_rows(moving: list[Outcome], standing: list[Outcome]) -> list[Row]:
    """From the same trials under the two settings."""
    errors_m = [o.hand_over_error_m for o in moving if o.hand_over_error_m is not None]
    tilts_rad = [o.put_back_tilt_rad for o in moving if o.put_back_tilt_rad is not None]
    both = [
        pair for pair in zip(moving, standing, strict=True) if not any(o.problems for o in pair)
    ]
    lifted_s, home_s, out_s = (
        np.mean([[getattr(one, name) for one in pair] for pair in both], axis=0)
        for name in ("lifted_s", "home_s", "out_s")
    )
    off = [o for o in moving if o.base_erred]
    return [
        share(
            "set to moving: grasps that succeed", [not o.problems for o in moving], at_least=0.95
        ),
        share("  on the move", [o.on_the_move and not o.problems for o in moving], at_least=0.95),
        row(
            "  after a fall-back to standing",
            sum(not (o.on_the_move or o.problems) for o in moving),
        ),
        share("  at the first try", [not (o.problems or o.retries) for o in moving]),
        share("  of those whose base stops 20 cm off", [not o.problems for o in off]),
        share("  of those, at the first try", [not (o.problems or o.retries) for o in off]),
        share("standing grasps that succeed", [not o.problems for o in standing]),
        share("  at the first try", [not (o.problems or o.retries) for o in standing]),
        row("mean time until lifted, moving (s)", lifted_s[0]),
        row("mean time until lifted, standing (s)", lifted_s[1]),
        row("time saved by moving", 1 - lifted_s[0] / lifted_s[1], at_least=0.3),
        row("time saved, until the arm is back over the body", 1 - home_s[0] / home_s[1]),
        row("mean time with the hand beyond the body, moving (s)", out_s[0]),
        row(f"median error of {len(errors_m)} hand-overs (m)", float(np.median(errors_m))),
        row("largest error of a hand-over (m)", max(errors_m), at_most=0.05),
        share("put back within 0.05 rad of upright", [t < 0.05 for t in tilts_rad], at_least=0.95),
    ]
