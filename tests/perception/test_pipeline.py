"""From the twin's images to the memory."""

import math

import numpy as np
from support.tabletop import Tabletop

from spot_fetch.colours import COLOURS
from spot_fetch.geometry import Pose
from spot_fetch.interaction.language import understand
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch.perception.colour import colour_word
from spot_fetch.perception.object_memory import matching
from spot_fetch_sim.world.models.items import PAINTS


def test_the_blue_cup_is_the_blue_one_of_three():
    request = understand("bring me the blue cup", load_vocabulary())
    with Tabletop([("cup", -0.2, "red"), ("cup", 0, "green"), ("cup", 0.2, "blue")]) as table:
        known = table.watch()
    (cup,) = matching(known, request.item, request.colour, [])
    assert math.dist(cup.position_m, table.world.things[2].centre_m) < 0.02
    assert len(matching(known, "cup", "", [])) == 3
    assert matching(known, "cup", "yellow", []) == []


def test_every_colour_that_can_be_asked_for_can_be_seen():
    assert set(COLOURS) == set(PAINTS)
    for word, paint in PAINTS.items():
        for light in (0.75, 1.0):
            assert colour_word(255 * light * np.array(paint)) == word


def test_a_moved_item_keeps_its_entry_and_a_taken_one_is_dropped():
    with Tabletop([("cup", -0.25, "blue")]) as table:
        (before,), (cup,) = table.watch(), table.world.things
        for y_m in (-0.15, 0.25):  # a nudge, and then across the table
            table.world.move(cup, Pose(1, y_m, 0).matrix(0.75))
            (after,) = table.watch(5)
            assert after.id == before.id
            assert math.dist(after.position_m, cup.centre_m) < 0.02
        table.world.move(cup, Pose(-1.5, 1.5, 0).matrix())
        assert table.watch(5) == []


def test_a_still_image_is_not_detected_again_but_one_with_a_new_item_is():
    with Tabletop([("apple", 0, "")]) as table:
        (apple,) = table.world.things
        table.world.move(apple, Pose(-1.5, 1.5, 0).matrix())
        boxes = table.observer.detect(table.shot())
        assert table.observer.detect(table.shot()) is boxes
        table.world.move(apple, Pose(1, 0, 0).matrix(0.75))
        assert [box.label for box in table.observer.detect(table.shot())] == ["apple"]
