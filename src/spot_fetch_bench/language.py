"""The item in HuRIC's commands to a house robot, and the meaning of a ward's phrases."""

import re
from collections import defaultdict

from spot_fetch.interaction.language import understand
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch.resources import package_file
from spot_fetch_bench import Bench, Row, read_table, share
from spot_fetch_bench.harness.ward_phrases import read_phrases

_FETCHING = {"Bringing", "Taking", "Giving"}
# The truth comes from the corpus's labelled theme and this model-labelled table of its head nouns,
# not from the parser or its vocabulary.
_CLASSES = {
    "apple": "apple",
    "banana": "banana",
    "book": "book",
    "bottle|water": "bottle",
    "bowl|dish|dishe": "bowl",
    "phone|cellphone|telephone|mobile": "cell phone",
    "cup|mug|(?<!wine )(?<!reading )glass": "cup",
    "fork": "fork",
    "knife|knive": "knife",
    "mouse": "mouse",
    "remote|controller|control": "remote",
    "scissor": "scissors",
    "spoon": "spoon",
    "toothbrush": "toothbrush",
    "vase": "vase",
    "wine glass": "wine glass",
}
_AFTER_HEAD = re.compile(r" (?:on|in|near|of|with|at|from|that|which|next|by|to|behind)\b.*")


def run(bench: Bench) -> list[Row]:
    data = bench.data
    path = data / "speech" / "requests" / "huric_en.csv"
    commands = read_table(path, "sentence", "frames", "theme")
    # The parser was written with the first, third, fifth... command in view.
    return _score(commands, "") + _score(commands[1::2], "held out: ") + _ward_rows()


def _ward_rows() -> list[Row]:
    vocabulary, hits = load_vocabulary(), defaultdict[str, list[bool]](list)
    for phrase in read_phrases(package_file("config/benchmarks/ward_phrases.yaml")):
        right = phrase.is_read_by(lambda text, expects: understand(text, vocabulary, expects))
        hits[phrase.kind].append(right)
    return [share(f"ward phrases: {kind}", found) for kind, found in hits.items()]


def labelled_item(theme: str) -> str | None:
    head = _AFTER_HEAD.sub("", theme.split("|")[0].lower())
    return next((c for nouns, c in _CLASSES.items() if re.search(rf"\b({nouns})s?$", head)), None)


def _score(commands: list[dict[str, str]], prefix: str) -> list[Row]:
    vocabulary = load_vocabulary()
    brought: list[bool] = []
    taken: list[bool] = []
    unfetchable, others, alerts = [], [], []
    for command in commands:
        frames, truth = set(command["frames"].split("|")), labelled_item(command["theme"])
        meaning = understand(command["sentence"], vocabulary)
        fetched = meaning.item if meaning.intent == "fetch" else None
        alerts.append(meaning.intent == "help")
        if not frames & _FETCHING:
            others.append(fetched is not None)
        elif truth is None:
            unfetchable.append(fetched is not None)
        else:
            (brought if "Bringing" in frames else taken).append(fetched == truth)
    return [
        share(f"{prefix}right item in bring requests", brought, at_least=0.95),
        share(f"{prefix}fetches from other commands", others, at_most=0),
        share(f"{prefix}right item in take and give requests", taken),
        share(f"{prefix}fetches where the labelled theme is nothing fetchable", unfetchable),
        share(f"{prefix}needless alerts", alerts),
    ]
