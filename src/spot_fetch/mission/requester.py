"""Telling the requester from others near, also after they have stepped aside."""

import math

from spot_fetch.mission.ledger import Job
from spot_fetch.perception.locate import PERSON, Sighting

_STANDING_MPS = 0.4
_SOMEONE_ELSE_M = 0.45  # nearer than this, two tracks may be one person
_PATIENCE_S = 10.0  # for one who is out of view, before anyone else is considered


class Requester:
    """Of the people seen, the one who first stood nearest to the job's place."""

    def __init__(self) -> None:
        self._job: Job | None = None
        self._claims_m: dict[int, float] = {}  # by track; the least wins
        self._bystanders: set[int] = set()
        self._last: Sighting | None = None
        self._last_s = -math.inf

    def find(
        self, job: Job, known: list[Sighting], now_s: float, within_m: float
    ) -> Sighting | None:
        """None while they walk or are out of view. They are followed to twice `within_m`."""
        if job is not self._job or abs(now_s - self._last_s) > _PATIENCE_S:
            self._job, self._claims_m, self._bystanders, self._last = job, {}, set(), None
        people = {
            seen.id: seen
            for seen in known
            if seen.label == PERSON
            and math.dist(seen.position_m[:2], job.requester_m) < 2 * within_m
        }
        for key, person in people.items():
            if key not in self._claims_m and _stands(person):
                self._claims_m[key] = self._claim_m(job, person, people)
        claimants = people.keys() & self._claims_m.keys() - self._bystanders
        best = min(claimants, key=self._claims_m.__getitem__, default=None)
        if best is None or self._claims_m[best] >= within_m:
            return None
        self._last, self._last_s = (requester := people[best]), now_s
        self._bystanders |= {
            key
            for key in claimants
            if math.dist(people[key].position_m, requester.position_m) > _SOMEONE_ELSE_M
        }
        return requester if _stands(requester) else None

    def _claim_m(self, job: Job, person: Sighting, people: dict[int, Sighting]) -> float:
        """A new track near where the requester's was lost inherits its claim."""
        claim_m, last = math.dist(person.position_m[:2], job.requester_m), self._last
        if last is None or last.id in people:
            return claim_m
        return min(claim_m, self._claims_m[last.id] + math.dist(person.position_m, last.position_m))


def _stands(person: Sighting) -> bool:
    return math.hypot(*person.velocity_mps[:2]) < _STANDING_MPS
