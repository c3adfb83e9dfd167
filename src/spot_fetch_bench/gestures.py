"""The gesture rules on HaGRID's landmarks, and on photos through the landmark model."""

from pathlib import Path

import numpy as np
from PIL import Image

from spot_fetch.errors import InputError
from spot_fetch.interaction.gestures.commands import GestureSettings
from spot_fetch.interaction.gestures.hands import HandFinder
from spot_fetch.interaction.gestures.shapes import Landmarks, classify
from spot_fetch_bench import Bench, Row, read_table, row, share

# HaGRID's labels; the others should give no command.
_COMMANDS = {"palm": "stop", "stop": "stop", "like": "yes", "dislike": "no", "one": "listen"}
_POINTS = [(f"x{n}", f"y{n}") for n in range(21)]


def run(bench: Bench) -> list[Row]:
    data = bench.data
    try:
        finder = HandFinder()
    except InputError:
        unmeasured = row("photos right (needs scripts/setup --with gestures)", 0, at_least=1)
        return [*landmark_rows(data), unmeasured]
    try:
        return [*landmark_rows(data), *photo_rows(data, finder)]
    finally:
        finder.close()


def landmark_rows(data: Path) -> list[Row]:
    columns = [name for point in _POINTS for name in point]
    hands = read_table(data / "gestures" / "hagrid_landmarks.csv", "label", *columns)
    results = [
        (hand["label"], _command(np.array([(hand[x], hand[y]) for x, y in _POINTS], float)))
        for hand in hands
    ]
    # The rules were tuned on the first, third, fifth... hand.
    return _score(results, "") + _score(results[1::2], "held out: ")


def photo_rows(data: Path, finder: HandFinder) -> list[Row]:
    def is_right(path: Path, mode: str) -> bool:
        with Image.open(path) as photo:
            hands = finder.find(np.asarray(photo.convert(mode).convert("RGB")))
        given = {_command(hand) for hand in hands} - {"none"}
        return given == {_COMMANDS.get(path.stem, "none")} - {"none"}

    photos = sorted((data / "gestures" / "photos").glob("*.png"))
    commanding = [path for path in photos if path.stem in _COMMANDS]
    return [
        share("photos right", [is_right(path, "RGB") for path in photos], at_least=1),
        share("photos of commands right in grey", [is_right(path, "L") for path in commanding]),
    ]


def _command(points: Landmarks) -> str:
    gesture = classify(points)
    return GestureSettings().commands[gesture] if gesture else "none"


def _score(results: list[tuple[str, str]], prefix: str) -> list[Row]:
    rows = []
    for command in dict.fromkeys(_COMMANDS.values()):
        hits = [given == command for label, given in results if _COMMANDS.get(label) == command]
        rows.append(share(f"{prefix}gesture for {command} right", hits, at_least=0.9))
    idle = [given != "none" for label, given in results if label == "no_gesture"]
    other = [g != "none" for label, g in results if label not in (*_COMMANDS, "no_gesture")]
    return [
        *rows,
        share(f"{prefix}commands from no gesture", idle, at_most=0.03),
        share(f"{prefix}commands from other gestures", other),
    ]
