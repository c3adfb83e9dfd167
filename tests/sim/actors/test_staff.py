from types import SimpleNamespace

from support.stepping import finished

from spot_fetch_sim.actors.panel import Panel, ShownJob
from spot_fetch_sim.actors.staff import Staff
from spot_fetch_sim.scenario import Request
from spot_fetch_sim.world.generator import generate_ward


def test_a_call_that_spot_answers_late_is_not_made_again():
    ward, panel, calls = generate_ward(1), Panel(state="IDLE"), []
    twin = SimpleNamespace(ward=ward, at_rest=True, robot=SimpleNamespace(now_s=0.0))

    def call_spot(place):
        calls.append(place)
        panel.state = "LOST"
        return finished(True)

    staff = Staff(twin, panel, SimpleNamespace(call_spot=call_spot), [Request(item="cup")])
    staff.named = set(ward.places_m)
    asking = staff.tasks()[0]
    for twin.robot.now_s in range(100):
        if twin.robot.now_s == 30:
            panel.state, panel.jobs[1] = "APPROACH_ITEM", ShownJob("cup", 30)
        elif twin.robot.now_s == 60:
            panel.state, panel.jobs[1].outcome = "IDLE", "delivered"
        next(asking, None)
    assert (len(calls), staff.done, staff.refusals) == (1, True, [])
