from types import SimpleNamespace

import numpy as np
import pytest
from support.stepping import finished, run_task

from spot_fetch.errors import TaskError
from spot_fetch.manipulation.assisted import CarrierSkills, OperatorSkills
from spot_fetch.perception.detection import Detection


@pytest.mark.parametrize("skills", [CarrierSkills, OperatorSkills])
@pytest.mark.parametrize(("colour", "words"), [("red", "the red cup "), ("", "the cup ")])
def test_a_helper_is_told_which_item_is_meant(skills, colour, words):
    asked = []
    robot = SimpleNamespace(
        now_s=lambda: float(len(asked)),
        sit=tuple,
        yield_control=lambda _: (),
        ask=lambda *question: asked.append(question) or finished(False),
    )
    with pytest.raises(TaskError, match="came to"):
        run_task(skills(robot, 1).pick(Detection("cup", np.zeros(3), colour=colour)), lambda: None)
    assert words in asked[0][0]
    assert asked[0][2] == "cup"
