"""Naming a thing by the votes of several views, together with its measured size."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from spot_fetch.geometry import Array
from spot_fetch.perception.labels import size_fit

CLOSE_M = 1.3  # from farther, a cut-out of a cup has too few pixels for a full vote
_NEW_VOTE_M = 0.1  # the camera must move this far, or it would cast the same vote again
_KEPT_VOTES = 10


@dataclass(frozen=True)
class _Vote:
    eye_m: Array
    range_m: float
    scores: Mapping[str, float]

    @property
    def leader(self) -> str:
        return max(self.scores, key=self.scores.__getitem__, default="")

    @property
    def weight(self) -> float:
        return min(1.0, (CLOSE_M / max(self.range_m, 0.01)) ** 3)


class Votes:
    """What the detector has said of one thing, from different places."""

    def __init__(self) -> None:
        self._votes: list[_Vote] = []

    def __len__(self) -> int:
        return len(self._votes)

    @property
    def close_views(self) -> int:
        return sum(vote.range_m < CLOSE_M for vote in self._votes)

    def wants(self, eye_m: Array, range_m: float) -> bool:
        """Whether a view from here would add anything."""
        if any(math.dist(eye_m, vote.eye_m) < _NEW_VOTE_M for vote in self._votes):
            return False
        return len(self._votes) < _KEPT_VOTES or range_m < max(v.range_m for v in self._votes)

    def add(self, eye_m: Array, range_m: float, scores: Mapping[str, float]) -> None:
        """The nearest views are kept."""
        if self.wants(eye_m, range_m):
            votes = [*self._votes, _Vote(eye_m, range_m, scores)]
            self._votes = sorted(votes, key=lambda vote: vote.range_m)[:_KEPT_VOTES]

    def beliefs(self, size_m: Array, unnamed_score: float, had: str = "") -> dict[str, float]:
        """Each label's share of the evidence. "None of these" always has `unnamed_score`.

        A detector's scores for small things are low even when it ranks them well, so they are
        compared with each other, and not with a threshold. One view may fool it, so a lone vote
        against the name that the thing `had` is left out.
        """
        votes = [vote for vote in self._votes if vote.leader == had]
        votes = votes if had and 0 < len(votes) == len(self._votes) - 1 else self._votes
        total = max(sum(vote.weight for vote in votes), 1.0)
        evidence: dict[str, float] = defaultdict(float)
        for vote in votes:
            for label, score in vote.scores.items():
                evidence[label] += score * vote.weight / total
        fitting = {label: mean * size_fit(label, size_m) for label, mean in evidence.items()}
        whole = sum(fitting.values()) + unnamed_score
        return {label: part / whole for label, part in fitting.items()}
