"""The taught things of a site, for a running detector."""

import math
import warnings
from collections.abc import Sequence

import cv2
import numpy as np

from spot_fetch.errors import InputWarning, SpotFetchError
from spot_fetch.geometry import Array
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import as_rgb
from spot_fetch.perception.things.cut_out import CutOut, cut_out
from spot_fetch.perception.things.embedding import embed
from spot_fetch.perception.things.matcher import Matcher
from spot_fetch.perception.things.network import Network, load_network, model_file
from spot_fetch.perception.things.store import ThingStore, Verdicts, packed, unpacked

EMBEDDINGS_A_SECOND, _BURST, _AN_IMAGE = 1.5, 12.0, 3  # they bound its cost
_EDGE_PX = 9  # that the coarser depth loses round an outline
_KEPT_VERDICTS = 30  # views, of each kind


class ThingRecogniser:
    def __init__(self, store: ThingStore) -> None:
        self._store, self._revision = store, object()
        self._network: Network | None = None
        self._allowed, self._when_s = _BURST, -math.inf
        self.matcher = Matcher([])
        self.refresh()

    def refresh(self) -> bool:
        """Whether things have been taught or forgotten meanwhile. It downloads nothing."""
        if (revision := self._store.revision()) == self._revision:
            return False
        self._revision = revision
        self._load()
        if self.matcher.things and self._network is None:
            try:
                self._network = load_network() if model_file().is_file() else None
            except SpotFetchError:
                self._network = None
            if self._network is None:
                remedy = "run spot-fetch teach --fetch-model"
                warnings.warn(f"taught things cannot be named; {remedy}", InputWarning, 1)
        return True

    @property
    def is_active(self) -> bool:
        return bool(self.matcher.things and self._network)

    def look(self, image: Array, turns: int, due: Sequence[tuple[Detection, Array]]) -> None:
        """Gives the first few an embedding. Each comes with the pixels of its depth points."""
        for seen, pixels in due[:_AN_IMAGE]:
            earned = EMBEDDINGS_A_SECOND * abs(seen.stamp_s - self._when_s)
            self._allowed, self._when_s = min(self._allowed + earned, _BURST), seen.stamp_s
            if self._allowed < 1 or self._network is None:
                return
            self._allowed -= 1
            rough = np.zeros(image.shape[:2], np.uint8)
            cv2.fillConvexPoly(rough, cv2.convexHull(pixels.astype(np.int32)), 1)
            grown = cv2.dilate(rough, np.ones((_EDGE_PX, _EDGE_PX), np.uint8))
            cut = cut_out(as_rgb(image), grown > 0)
            upright = np.rot90(cut.rgb, turns).copy(), np.rot90(cut.mask, turns).copy()
            seen.embedding = embed(self._network, CutOut(*upright, cut.corners_px))

    def learn(self, label: str, vectors: Array, size_m: Array, right: bool) -> None:
        """From what a requester said. A refused cup is still a cup, so classes learn no refusal."""
        thing = next((thing for thing in self.matcher.things if thing.name == label), None)
        if thing is None or not len(vectors) or (not right and thing.name == thing.kind):
            return
        before, key = self._store.verdicts(label), "right" if right else "wrong"
        kept = np.vstack([unpacked(getattr(before, key)), vectors])[-_KEPT_VERDICTS:]
        update = {key: packed(kept)} | ({"longest_m": float(size_m.max())} if right else {})
        self._store.save_verdicts(label, Verdicts(**dict(before) | update))
        self._load()

    def _load(self) -> None:
        things = self._store.things()
        self.matcher = Matcher(things, {t.name: self._store.verdicts(t.name) for t in things})
