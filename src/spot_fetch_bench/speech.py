"""Real speakers' words, and Piper's voices in a quiet and a noisy room."""

from pathlib import Path

from spot_fetch.interaction.language import understand
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.recognisers import Recogniser
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch_bench import Bench, Row, read_table, share


def run(bench: Bench) -> list[Row]:
    return word_rows(bench.data)


def word_rows(data: Path) -> list[Row]:
    folder = data / "speech" / "words"
    clips = read_table(folder / "index.csv", "file", "word")
    recogniser, vocabulary = Recogniser(ConversationSettings()), load_vocabulary()
    results = []
    for clip in clips:
        text = recogniser.transcribe_file(folder / clip["file"], "yes-no")
        results.append((clip["word"], str(understand(text, vocabulary, "yes-no").intent)))
    answers = [said == taken for said, taken in results if said in ("yes", "no")]
    reversed_no = [taken == "yes" for said, taken in results if said == "no"]
    stops = [taken == "stop" for said, taken in results if said == "stop"]
    others = [taken != "none" for said, taken in results if said not in ("yes", "no", "stop")]
    return [
        share("yes and no right", answers, at_least=0.95),
        share("no taken as yes", reversed_no, at_most=0),
        share("stop right", stops, at_least=0.90),
        share("other words and noise accepted", others, at_most=0.05),
    ]
