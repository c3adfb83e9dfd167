"""The server's neural work, speech and teaching, one piece at a time and off the event loop."""

import asyncio
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

from spot_fetch import teaching
from spot_fetch.errors import Reason, TaskError
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch.perception.images import read_reduced
from spot_fetch.perception.things.photos import WORKING_PX
from spot_fetch_ward.catalogue import Catalogue
from spot_fetch_ward.uploads import as_file, decoded

if TYPE_CHECKING:
    from spot_fetch.interaction.speech.recognisers import Recogniser

T = TypeVar("T")
_MAX_WAITING = 8


class Models:
    def __init__(self, catalogue: Catalogue) -> None:
        self._site, self._vocabulary = catalogue.folder, catalogue.vocabulary_file
        self._turn, self._waiting = asyncio.Lock(), 0
        self._recogniser: Recogniser | None = None

    async def transcribe(self, wav: bytes) -> str:
        def work() -> str:
            from spot_fetch.interaction.speech.recognisers import Recogniser  # slow to import

            if self._recogniser is None or self._recogniser.is_outdated:
                settings = ConversationSettings(site=self._site, vocabulary=self._vocabulary)
                self._recogniser = Recogniser(settings)
            with as_file(wav, "the recording") as path:
                return self._recogniser.transcribe_file(path, "request")

        return await self._in_turn(work)

    async def teach(
        self, name: str, photos: Sequence[str], other_names: Sequence[str], longest_m: float | None
    ) -> teaching.Taught:
        def work() -> teaching.Taught:
            images, vocabulary = [], load_vocabulary(self._vocabulary)
            for number, text in enumerate(photos, 1):
                with as_file(decoded(text, label := f"photo {number}"), label) as path:
                    images.append((label, read_reduced(path, WORKING_PX)[0]))
            return teaching.teach(self._site, name, images, other_names, longest_m, vocabulary)

        return await self._in_turn(work)

    async def _in_turn(self, work: Callable[[], T]) -> T:
        if self._waiting >= _MAX_WAITING:
            raise TaskError("the server is busy; try again in a moment", code=Reason.LIMIT)
        self._waiting += 1
        try:
            async with self._turn:
                return await asyncio.to_thread(work)
        finally:
            self._waiting -= 1
