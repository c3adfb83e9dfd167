"""Telling the requester from others near, also after they have stepped aside."""

import math

from spot_fetch.mission.job_store import Job
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import PERSON

_SHUFFLING_MPS = 0.4  # a requester may shift about a little more than others who stand
SOMEONE_ELSE_M = 0.45  # nearer than this, two tracks may be one person
_IN_VIEW_S = 1.5
_OUT_OF_VIEW_S = 10.0  # for one who is out of view, before a bystander is considered


class Requester:
    """Of the people seen, the one who first stood nearest to the job's place."""

    def __init__(self) -> None:
        self._job: Job | None = None
        self._claims_m: dict[int, float] = {}  # by track; the least wins
        self._since_s: dict[int, float] = {}
        self._bystanders: set[int] = set()
        self._last: Detection | None = None
        self._last_s = -math.inf

    def find(
        self, job: Job, known: list[Detection], now_s: float, within_m: float
    ) -> Detection | None:
        """None while they walk or are out of view. They are followed to twice `within_m`."""
        if job is not self._job or abs(now_s - self._last_s) > _OUT_OF_VIEW_S:
            self._job, self._last = job, None
            self._claims_m, self._since_s, self._bystanders = {}, {}, set()
        people = {
            seen.id: seen
            for seen in known
            if seen.label == PERSON
            and not seen.has_footprint
            and now_s - seen.stamp_s < _IN_VIEW_S
            and math.dist(seen.position_m[:2], job.requester_m) < 2 * within_m
        }
        self._weigh_claims(job, people)
        claimants = people.keys() & self._claims_m.keys() - self._bystanders
        best = min(claimants, key=self._claims_m.__getitem__, default=None)
        if best is None or self._claims_m[best] >= within_m:
            return None
        self._last, self._last_s = (requester := people[best]), now_s
        # A track that began after the requester was last seen may be the requester again.
        self._bystanders |= {
            key
            for key in claimants
            if requester.stamp_s >= self._since_s[key]
            and math.dist(people[key].position_m, requester.position_m) > SOMEONE_ELSE_M
        }
        return requester if _stands(requester) else None

    def _weigh_claims(self, job: Job, people: dict[int, Detection]) -> None:
        """A track near where the requester's was lost inherits its claim."""
        claims_m, last = self._claims_m, self._last
        for key, person in people.items():
            if key not in claims_m and _stands(person):
                claims_m[key] = math.dist(person.position_m[:2], job.requester_m)
                self._since_s[key] = person.stamp_s
            if key in claims_m and last is not None and last.id not in people:
                step_m = math.dist(person.position_m, last.position_m)
                claims_m[key] = min(claims_m[key], claims_m[last.id] + step_m)


def _stands(person: Detection) -> bool:
    return math.hypot(*person.velocity_mps[:2]) < _SHUFFLING_MPS
