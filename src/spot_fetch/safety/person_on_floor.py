"""When someone is surely on the floor, so that Spot must stop and raise an alert."""

import math

from spot_fetch.perception.detection import Detection

_SIGHTINGS = 3
_SHORTEST_M = 0.5  # a pair of shoes under a curtain is less
_SAME_PERSON_M = 1.5
_ATTENDED_S = 300.0  # since they were last seen; a reset must let Spot leave them


class FloorWatch:
    def __init__(self) -> None:
        self._stamps_s: dict[int, set[float]] = {}  # by track
        self._reported: list[Detection] = []

    def news(self, known: list[Detection], now_s: float) -> list[Detection]:
        """Those who have just become sure, and were not reported lately."""
        lying = [seen for seen in known if seen.lies]
        self._stamps_s = {seen.id: self._stamps_s.get(seen.id, set()) for seen in lying}
        self._reported = [one for one in self._reported if now_s - one.stamp_s < _ATTENDED_S]
        news = []
        for seen in lying:
            if len(stamps_s := self._stamps_s[seen.id]) < _SIGHTINGS:
                stamps_s.add(seen.stamp_s)
            others = [
                one
                for one in self._reported
                if math.dist(one.position_m, seen.position_m) > _SAME_PERSON_M
            ]
            if len(others) < len(self._reported):
                self._reported = [*others, seen]
            elif len(stamps_s) >= _SIGHTINGS and seen.size_m[0] >= _SHORTEST_M:
                self._reported.append(seen)
                news.append(seen)
        return news
