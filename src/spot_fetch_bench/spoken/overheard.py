"""Talk and clatter that are not meant for Spot, while it keeps asking what to bring."""

from collections import Counter, deque

import numpy as np

from spot_fetch.interaction.dialogues import Dialogues, Question
from spot_fetch.interaction.language import MAX_WISHES, Meaning
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.audio import RATE_HZ, Samples
from spot_fetch.tasks import Task
from spot_fetch_bench.spoken.hearing import Hearing
from spot_fetch_bench.spoken.room import in_room
from spot_fetch_bench.spoken.sentences import OVERHEARD
from spot_fetch_bench.spoken.voices import speak


class _Bystanders:
    """A Channel on which every question is answered by the next words in the room."""

    def __init__(self, hearing: Hearing, phrases: list[Samples]) -> None:
        self._hearing, self.phrases = hearing, deque(phrases)
        self.intents: Counter[str] = Counter()

    def say(self, text: str) -> None:
        """Nobody listens."""

    def ask(self, question: Question) -> Task[Meaning | None]:
        yield
        while self.phrases:
            text, meaning = self._hearing.read(self.phrases.popleft(), question.expects)
            if text:
                self.intents[meaning.intent] += 1
                return meaning
        return None


def overhear(
    hearing: Hearing, voice: str, noise: Samples, duration_s: float, chance: np.random.Generator
) -> dict[str, float]:
    """Every sentence once, in a random order, with noise between them that fills the time."""
    talk = [speak(OVERHEARD[index], voice) for index in chance.permutation(len(OVERHEARD))]
    gap = max(round(duration_s * RATE_HZ) - sum(map(len, talk)), 0) // len(talk) + 1
    sound = np.concatenate([in_room(np.pad(one, (0, gap)), noise, chance) for one in talk])
    phrases, glimpses = hearing.phrases(sound)
    room, jobs = _Bystanders(hearing, phrases), list[Meaning]()

    def keep_asking() -> Task[None]:
        dialogues = Dialogues(room, ConversationSettings().attempts)
        while room.phrases:
            outcome = yield from dialogues.give_mission(MAX_WISHES)
            jobs.extend([outcome] if outcome.intent == "fetch" else [])

    deque(keep_asking(), maxlen=0)
    return {
        "seconds": len(sound) / RATE_HZ,
        "jobs": len(jobs),
        "stops": room.intents["stop"] + sum(hearing.stops_quickly([one]) for one in glimpses),
        "alerts": room.intents["help"],
    }
