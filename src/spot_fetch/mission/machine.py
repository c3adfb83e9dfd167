"""The SMACH state machine."""

import smach

from spot_fetch.mission.context import MissionContext
from spot_fetch.mission.state import MissionState, Runner
from spot_fetch.mission.states import (
    delivering,
    fetching,
    halting,
    idle,
    rounds,
    sheltering,
    starting,
)

STATES: dict[str, type[MissionState]] = {
    "INITIALIZATION": starting.Initialization,
    "MAPPING": starting.Mapping,
    "IDLE": idle.Idle,
    "CONVERSATION": idle.Conversation,
    "SEARCH": fetching.Search,
    "APPROACH_ITEM": fetching.ApproachItem,
    "PICK_ITEM": fetching.PickItem,
    "APPROACH_PERSON": delivering.ApproachPerson,
    "CONFIRM_MISSION": delivering.ConfirmMission,
    "PLACE_ITEM": delivering.PlaceItem,
    "RETURN_ITEM": delivering.ReturnItem,
    "ROUND": rounds.Round,
    "REFUGE": sheltering.Refuge,
    "LOST": halting.Lost,
    "ESTOP": halting.Stopped,
}


def build_machine(mission: MissionContext, runner: Runner) -> smach.StateMachine:
    machine = smach.StateMachine(outcomes=["preempted"])
    with machine:
        for name, kind in STATES.items():
            step = kind(mission, runner)
            smach.StateMachine.add(name, step, step.transitions)
    return machine


def next_steps(state: str) -> list[str]:
    """The states that follow if all goes well, as far as IDLE."""
    steps: list[str] = []
    while state != "IDLE":
        state = STATES[state].leads_to[0][1]
        steps.append(state)
    return steps
