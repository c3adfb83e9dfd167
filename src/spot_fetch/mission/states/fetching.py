"""Finding the item, walking to it and picking it up."""

import contextlib
import math
from functools import partial

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.manipulation.grasps import Refusal, can_grasp_from, is_too_wide
from spot_fetch.manipulation.picking import ItemMissing
from spot_fetch.mapping.site import Place
from spot_fetch.mission.base_placement import (
    choose_stance,
    face_place,
    room_near,
    someone_stands_at,
    step_clear,
)
from spot_fetch.mission.job_store import Cargo
from spot_fetch.mission.state import MissionState
from spot_fetch.navigation.approach_poses import has_run_in
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import PERSON
from spot_fetch.perception.object_memory import matching
from spot_fetch.tasks import Task, sleep, throttled, until, wait_for

_BLOCKED_M = 0.06
_RECALL_S, _HINTS = 15.0, 3
_CAUSE_S = 3.0
_AT_PLACE_M, _AT_PLACE_S = 3.0, 60.0
_STANCES, _UNREACHED = 10, 2  # chosen, and not reached, before the job fails
_FOUND_AGAIN_M, _STANCE_OUTDATED_M = 0.4, 0.15
_LAST_STEPS_M, _NO_WALK_M = 0.5, 0.2
_STOPS_SHORT_M = 0.03  # how far short of its goal a walk ends
_REACH_FROM_M = 3.2  # of the item
_PERSON_NEAR_M = 2.0  # of the body's centre, or of the stance


class Search(MissionState):
    """Explore until an item of the wanted kind is known."""

    leads_to = (("found", "APPROACH_ITEM"),)
    serves_job = True

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        mission.detail = f"searching for the {job.wanted}"
        yield from mission.navigation.stand()
        mission.sharing.own_m.pop("item", None)
        if (yield from self._look_where_others_saw()) or (yield from self._look_where_likely()):
            return "found"
        mission.detail = f"searching for the {job.wanted}"
        doubts = self._settle_for_doubtful()
        try:
            claimed_m = self._claimed_m()
            search = mission.perception.explore(job.item, job.colour, [*job.refused_m, *claimed_m])
            yield from until(
                search, lambda: next(doubts, True) or (claimed_m and mission.best_wanted())
            )
        finally:
            doubts.close()
        sure = yield from wait_for(mission.now_s, mission.best_wanted, 1.0)
        if sure or (yield from self._recall()):
            return "found"
        mission.retry_passed_over()
        if not mission.best_wanted():
            if job.given_up:
                raise TaskError(
                    f"{job.given_up[-1]}, and I found no other {job.wanted}", code=job.given_up_code
                )
            raise TaskError(
                f"I searched the whole ward and found no {job.wanted}", code=Reason.ITEM_NOT_FOUND
            )
        return "found"

    def _claimed_m(self) -> list[Array]:
        mission, job = self.mission, self.mission.job
        alike = matching(mission.perception.known(), job.item, job.colour, job.refused_m)
        return [seen.position_m for seen in alike if mission.sharing.is_taken(seen.position_m)]

    def _look_where_others_saw(self) -> Task[bool]:
        mission, job = self.mission, self.mission.job
        while len(job.looked_m) < _HINTS and (
            hints_m := [
                seen.position_m[:2]
                for seen in matching(mission.sharing.seen(), job.item, job.colour, job.refused_m)
                if not mission.sharing.is_taken(seen.position_m)
                and all(math.dist(seen.position_m[:2], m) > _AT_PLACE_M / 2 for m in job.looked_m)
            ]
        ):
            x_m, y_m = min(hints_m, key=partial(math.dist, mission.navigation.pose().xy)).tolist()
            mission.detail = f"looking for the {job.wanted} where another robot saw one"
            with contextlib.suppress(TaskError):
                yield from until(self._look_at(Place(x_m=x_m, y_m=y_m)), mission.best_wanted)
            if mission.best_wanted():
                return True
            job.looked_m.append((x_m, y_m))
            mission.job_store.save()
            yield from mission.navigation.stand()
        return False

    def _look_where_likely(self) -> Task[bool]:
        """Each place is tried once for a job."""
        mission, job = self.mission, self.mission.job
        likely = mission.whereabouts.likely(job.item, mission.job_store.places, mission.now_s())
        for words, place in likely[job.looked_first :]:
            mission.detail = f"looking for the {job.wanted} {words}"
            with contextlib.suppress(TaskError):  # the search may find another way there
                yield from until(self._look_at(place), mission.best_wanted)
            if mission.best_wanted():
                return True
            job.looked_first += 1
            mission.job_store.save()
            yield from mission.navigation.stand()
        return False

    def _look_at(self, place: Place) -> Task[None]:
        """Search from there, until the search leads away."""
        mission, job = self.mission, self.mission.job
        yield from face_place(mission, place)
        start_s = mission.now_s()

        def is_over() -> bool:
            away_m = math.dist(mission.navigation.pose().xy, place.xy_m)
            return away_m > _AT_PLACE_M or abs(mission.now_s() - start_s) > _AT_PLACE_S

        ignored_m: list[Vector] = [*job.refused_m, *self._claimed_m()]
        yield from until(mission.perception.explore(job.item, job.colour, ignored_m), is_over)

    def _settle_for_doubtful(self) -> Task[None]:
        """Ends once the search has gone on for so long that a doubtful item is the quicker way."""
        mission = self.mission
        yield from sleep(mission.now_s, mission.settings.doubtful_after_s)
        while not (yield from self._recall()):
            yield from sleep(mission.now_s, _RECALL_S)

    def _recall(self) -> Task[bool]:
        mission, job = self.mission, self.mission.job
        yield from mission.perception.recall(job.item)
        if found := (yield from wait_for(mission.now_s, mission.best_wanted, 1.0)):
            mission.dialogue.say(
                f"I have seen something that may be the {job.wanted}. I will try it."
            )
        return found


class ApproachItem(MissionState):
    """Walk to a stance in reach of the best such item."""

    leads_to = (("arrived", "PICK_ITEM"), ("item_gone", "SEARCH"))
    serves_job = True

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        mission.detail = f"walking to the {job.wanted}"
        yield from mission.navigation.stand()
        target = mission.best_wanted()
        if target is None:
            return "item_gone"
        if mission.target is None or mission.target.id != target.id or not job.failed_picks:
            mission.stances = []
        mission.sharing.own_m["item"] = target.position_m
        try:
            return (yield from self._approach(target))
        except TaskError as error:
            # If a stop or a lost position is the cause, this state ends meanwhile.
            yield from sleep(mission.now_s, _CAUSE_S)
            mission.give_up(target, str(error), error.code)
            return "item_gone"

    def _approach(self, target: Detection) -> Task[str]:
        mission, job = self.mission, self.mission.job
        unreached, retrying = 0, bool(job.failed_picks)
        # Item and furniture are known more exactly from close by, so the stance may have to change.
        for _ in range(_STANCES):
            stance = yield from choose_stance(mission, target, mission.stances)
            if retrying and math.dist(stance.xy, mission.navigation.pose().xy) < _NO_WALK_M:
                retrying = False
                yield from step_clear(mission)  # or it would try the same from the same place
                continue
            outdated = throttled(mission.now_s, partial(self._is_outdated, target, stance))
            try:
                arrived = yield from until(self._walk_in(target, stance), outdated)
                if self._is_given_up(target):
                    yield from mission.navigation.stand()
                    return "item_gone"
                if arrived:
                    mission.target = self._as_now_known(target) or target
                    mission.stances.append(stance)
                    return "arrived"
            except TaskError:
                if (unreached := unreached + 1) == _UNREACHED:
                    raise
                mission.stances.append(stance)
            yield from mission.navigation.stand()
            if (known := self._as_now_known(target)) is None:
                mission.note_loss(f"the {job.wanted} is no longer where I saw it")
                return "job_ended" if job.outcome else "item_gone"
            target = known
        raise TaskError(
            f"the floor in front of the {job.wanted} keeps being blocked", code=Reason.WAY_BLOCKED
        )

    def _is_given_up(self, target: Detection) -> bool:
        """Near views have taken its name away, or another robot has claimed it at the same time."""
        mission = self.mission
        is_unnamed = any(seen.id == target.id for seen in mission.candidates())
        is_unnamed = is_unnamed and all(seen.id != target.id for seen in mission.perception.known())
        return is_unnamed or mission.sharing.is_taken(target.position_m)

    def _as_now_known(self, target: Detection) -> Detection | None:
        """The memory may have found it again under a new id, or may mistake it from afar."""
        job, known = self.mission.job, self.mission.perception.known()

        def gap_m(seen: Detection) -> float:
            return math.dist(seen.position_m, target.position_m) if seen.id != target.id else 0.0

        alike = matching(known, job.item, job.colour, job.refused_m)
        alike += [target for seen in known if seen.id == target.id and seen.label != target.label]
        return min(
            (seen for seen in alike if gap_m(seen) < _FOUND_AGAIN_M), key=gap_m, default=None
        )

    def _is_outdated(self, target: Detection, stance: Pose) -> bool:
        """On the last steps, the hand camera knows better than the memory."""
        mission, seen = self.mission, self._as_now_known(target)
        moved = (
            seen is None
            or math.dist(seen.position_m, target.position_m) > _STANCE_OUTDATED_M
            or can_grasp_from(stance, target, _STOPS_SHORT_M)
            > can_grasp_from(stance, seen, _STOPS_SHORT_M)
        )
        far = math.dist(mission.navigation.pose().xy, stance.xy) > _LAST_STEPS_M
        if (moved and far) or self._is_given_up(target):
            return True
        return bool(room_near(mission, stance).clearance_m(stance)[0] < _BLOCKED_M)

    def _walk_in(self, target: Detection, stance: Pose) -> Task[None]:
        """Until the base is at the stance, or the hand is at the item."""
        reach = self._reach(target, stance)
        try:
            yield from until(self.mission.navigation.go_to(stance), lambda: next(reach, True))
        finally:
            reach.close()

    def _reach(self, target: Detection, stance: Pose) -> Task[None]:
        """Ends only if the hand gets to the item. Otherwise the grasp is a standing one."""
        mission = self.mission

        def person_near() -> bool:
            return any(
                math.dist(seen.position_m[:2], pose.xy) < _PERSON_NEAR_M
                for seen in mission.perception.known()
                if seen.label == PERSON
                for pose in (mission.navigation.pose(), stance)
            )

        def may_start() -> bool:
            range_m = math.dist(mission.navigation.pose().xy, target.position_m[:2])
            return range_m < _REACH_FROM_M and not person_near()

        def reach() -> Task[None]:
            if not (yield from mission.manipulation.reach(target, stance)):
                yield from sleep(mission.now_s, math.inf)

        yield from wait_for(mission.now_s, may_start, math.inf)
        if has_run_in(room_near(mission, stance), stance):
            with contextlib.suppress(TaskError):
                if (yield from until(reach(), person_near)):
                    return
            yield from mission.navigation.stand()
        yield from sleep(mission.now_s, math.inf)


class PickItem(MissionState):
    """Pick it up; after a failure, try again or give it up."""

    leads_to = (("picked", "APPROACH_PERSON"), ("retry", "APPROACH_ITEM"), ("item_gone", "SEARCH"))
    serves_job = True

    def act(self) -> Task[str]:
        mission, job, ledger = self.mission, self.mission.job, self.mission.job_store
        target, stance = mission.target, mission.stances[-1]
        assert target is not None  # APPROACH_ITEM is the only way here
        mission.detail = f"picking up the {job.wanted}"
        ledger.cargo = Cargo.of(job, target, stance)  # in case of a stop with the gripper closed
        ledger.save()
        try:
            measured = yield from self._pick(target)
        except ItemMissing as error:
            yield from mission.perception.forget(target.id)
            mission.note_loss(str(error))
            return "job_ended" if job.outcome else "item_gone"
        except TaskError as error:
            if mission.manipulation.holding():
                return "picked"
            job.failed_picks += 1
            mission.misses[target.id] += 1
            ledger.save()
            in_the_way = isinstance(error, Refusal) and someone_stands_at(mission, target)
            why = str(error)
            if in_the_way:
                why += ", and I must keep clear of someone who stands near it"
            if job.failed_picks >= mission.settings.max_picks:
                why = f"{job.failed_picks} picks failed; {why}"
            if job.failed_picks >= mission.settings.max_picks or self._is_hopeless(target, error):
                yield from sleep(mission.now_s, _CAUSE_S)
                mission.give_up(target, why, error.code)
                return "item_gone"
            mission.dialogue.say(f"That did not work: {why}. I will try again.")
            return "retry"
        ledger.cargo = Cargo.of(job, measured, stance)
        ledger.save()
        return "picked"

    def _is_hopeless(self, target: Detection, error: TaskError) -> bool:
        """Two looks have found it too wide or too far, and no operator has picked it."""
        mission = self.mission
        too_far = error.code == Reason.OUT_OF_REACH and not any(
            can_grasp_from(stance, target) for stance in mission.stances
        )
        return mission.has_arm and mission.job.failed_picks > 1 and (too_far or is_too_wide(target))

    def _pick(self, target: Detection) -> Task[Detection]:
        """One view may mislead, so an operator is asked once a second try is refused."""
        mission, job = self.mission, self.mission.job
        try:
            return (yield from mission.manipulation.pick(target))
        except Refusal as refusal:
            if job.failed_picks + 1 < min(2, mission.settings.max_picks):
                raise
            mission.detail = f"asking for an operator: {refusal}"
            try:
                return (yield from mission.manipulation.pick(target, str(refusal)))
            except TaskError as error:
                raise refusal if error.code == Reason.NO_GRASP else error from None
