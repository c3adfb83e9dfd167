"""A hundred meetings with walking people, half of whom take no notice of Spot."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.meetings import KINDS, Meeting
from spot_fetch_bench.harness.outcome import Outcome, play
from spot_fetch_bench.harness.parts import Part
from spot_fetch_bench.harness.walker import WalkerRig, floor_plan
from spot_fetch_sim.actors.pedestrians import Pedestrian

IN_PARTS = True
_COUNT, _PER_PART, _LIMIT_S = 100, 20, 60.0


def stage(meeting: Meeting, heedless: bool) -> WalkerRig:
    rig = WalkerRig(meeting.ward, known_map=floor_plan(meeting.ward))
    rig.twin.people[1:-1] = [Pedestrian(person, heedless) for person in meeting.ward.people]
    return rig


def draw(seed: int, number: int) -> tuple[str, Meeting, bool]:
    """(its kind, a meeting, whether its people are heedless)."""
    kind = KINDS[number % len(KINDS)]
    meeting = kind(np.random.default_rng([seed, number]))
    ward = meeting.ward.model_copy(update={"look_seed": seed * _COUNT + number})
    return (
        kind.__name__.replace("_", " "),
        Meeting(ward, meeting.goal),
        number // len(KINDS) % 2 == 1,
    )


def run(bench: Bench) -> list[Row]:
    def meet(first: int) -> list[tuple[str, dict[str, Any]]]:
        met = []
        for number in range(first, first + _PER_PART):
            kind, meeting, heedless = draw(bench.seed, number)
            outcome = play(stage(meeting, heedless), meeting.goal, _LIMIT_S)
            met.append((kind, asdict(outcome)))
            bench.tell(f"{number + 1}: {kind}{', heedless' if heedless else ''}: {outcome}")
        return met

    parts = [Part(f"from meeting {n + 1}", partial(meet, n)) for n in range(0, _COUNT, _PER_PART)]
    outcomes: dict[str, list[Outcome]] = {}
    for part in bench.parts.gather(parts, bench.tell):
        for kind, values in part or ():
            outcomes.setdefault(kind, []).append(Outcome(**values))
    every = [outcome for some in outcomes.values() for outcome in some]
    rows = [
        row("contacts with people caused by Spot", sum(o.caused for o in every), at_most=0),
        row("all contacts with people", sum(o.contacts for o in every)),
        row("contacts with walls", sum(o.scrapes for o in every), at_most=0),
        share("goals reached", [not o.failure for o in every], at_least=0.98),
    ]
    for kind, some in outcomes.items():
        rows += [
            row(f"{kind}: contacts", sum(o.contacts for o in some)),
            row(f"{kind}: median least gap, m", float(np.median([o.least_gap_m for o in some]))),
            row(f"{kind}: median time, s", float(np.median([o.seconds for o in some]))),
        ]
    return rows
