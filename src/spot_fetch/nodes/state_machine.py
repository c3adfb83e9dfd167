"""Runs the SMACH machine, takes requests and reports the mission's status."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any

import rospy
import smach
from geometry_msgs.msg import Point, PoseStamped
from std_msgs.msg import Bool

from spot_fetch import msg, srv
from spot_fetch.colours import known_colour
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Pose, apply
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.site_vocabulary import site_vocabulary
from spot_fetch.mission.context import MissionContext, MissionSettings
from spot_fetch.mission.job_store import Job, JobStore
from spot_fetch.mission.machine import build_machine, next_steps
from spot_fetch.mission.visits import Visits
from spot_fetch.mission.whereabouts import Whereabouts
from spot_fetch.ros import world_topics
from spot_fetch.ros.actions import JOB_FAILURE_TOPIC, ActionError, ActionServer, Feedback
from spot_fetch.ros.alert_server import AlertServer
from spot_fetch.ros.convert import header, matrix_from_pose, xyz
from spot_fetch.ros.duty_reports import DutyReports
from spot_fetch.ros.introspection import introspect
from spot_fetch.ros.localization_topics import open_site, subscribe_corrections
from spot_fetch.ros.mission_ports import RosPorts
from spot_fetch.ros.node import Node, run
from spot_fetch.ros.services import ServiceClient
from spot_fetch.ros.site_keeper import SiteKeeper
from spot_fetch.routine import RoutineStep
from spot_fetch.tasks import Task, sleep


def _job_message(job: Job) -> Any:
    return msg.Job(job.id, job.item, job.colour, job.place, job.outcome, job.reason)


def _routine_step(message: Any) -> RoutineStep:
    return RoutineStep(*(getattr(message, name) for name in RoutineStep._fields))


def _ended(job: Job, result: Any) -> Any:
    if job.outcome not in ("delivered", "done"):
        raise ActionError(job.reason or job.outcome, result, job.reason_code or Reason.CANCELLED)
    return result


class StateMachineNode:
    def __init__(self, node: Node) -> None:
        settings = node.settings(MissionSettings)
        site, run_id = open_site(), rospy.get_param("/run_id", "")
        saved = str(site.folder.resolve()) if site.folder and site.map_file else ""
        ledger = JobStore.open(node.state_dir / "jobs.json", run_id, saved, settings.job_life_s)
        ledger.mapped, ledger.home = ledger.mapped or site.mapped, ledger.home or site.saved.home
        for name, place in site.places().items():
            if name in site.about.places or name not in ledger.places_seen_s:
                ledger.name_place(name, place.xy_m, place.yaw_rad)
        for name, position_m in settings.places_m.items():
            ledger.name_place(name, position_m)
        self._node, self._ports = node, RosPorts(node)
        talk = node.settings(ConversationSettings, of="conversation_server")
        self._vocabulary = site_vocabulary(talk.vocabulary, talk.site or site.folder)
        ports = self._ports
        self._mission = mission = MissionContext(
            rospy.get_time, ports, ports, ports, ports, ports, ledger, settings
        )
        mission.has_arm = node.profile.has_arm
        mission.is_sitting, mission.is_docked = ports.sitting, ports.docked
        mission.halt, mission.has_dock = node.halt, ports.has_dock
        mission.candidates, self._visits = world_topics.latest_candidates(), Visits()
        self._duty = DutyReports(node, mission, ports.others)
        node.subscribe("fire_alarm", Bool, lambda m: setattr(mission, "fire_alarm", m.data))
        mission.sharps.rule = site.about.sharps
        mission.whereabouts = Whereabouts(
            site.folder, site.about.kept, lambda name: self._vocabulary.get().resolve(name)
        )
        judge = ServiceClient("spot/database/judge", srv.JudgeItem)
        mission.judge = lambda label, at_m, right: judge.send(label, Point(*at_m), right)
        self._keeper = SiteKeeper(node, site, mission)
        self._alerts = AlertServer(
            node,
            lambda: None if ports.lost() else ports.pose()[:2],
            lambda: {name: place.xy_m for name, place in ledger.places.items()},
        )
        quiet = rospy.logdebug, rospy.logwarn, rospy.logdebug, rospy.logerr
        smach.set_loggers(*quiet)
        self._machine = build_machine(mission, self._run_state)
        introspect(node, self._machine)
        smach.set_loggers(*quiet)  # importing smach_ros sets them too
        self._state = "INITIALIZATION"
        self._status = rospy.Publisher(
            "spot/mission_status", msg.MissionStatus, queue_size=20, latch=True
        )
        self._failures = rospy.Publisher(JOB_FAILURE_TOPIC, msg.Failure, queue_size=20, latch=True)
        self._held = rospy.Publisher("spot/mission/held", msg.JobArray, queue_size=5, latch=True)
        self._reported_ids: set[int] = set()
        self._server = ActionServer(node, "fetch", msg.FetchAction, self._fetch, queued=True)
        self._rounds = ActionServer(node, "round", msg.RoundAction, self._round, queued=True)
        node.service("spot/listen", srv.Listen, lambda r: mission.call(r.place))
        node.service("spot/add_job", srv.AddJob, self._add_job)
        node.service("spot/add_walk", srv.AddWalk, self._add_walk)
        node.service("spot/hurry_job", srv.HurryJob, lambda r: ledger.hurry(r.id))
        node.service("spot/cancel_job", srv.CancelJob, lambda r: mission.cancel(r.id))
        node.service("spot/allow_job", srv.AllowJob, lambda r: mission.sharps.decide(r.id, r.allow))
        node.service("spot/name_place", srv.NamePlace, self._name_place)
        node.service(
            "spot/routine",
            srv.RunRoutine,
            lambda r: mission.perform(list(map(_routine_step, r.steps))),
        )
        node.subscribe("move_base_simple/goal", PoseStamped, self._on_rviz_goal)
        subscribe_corrections(node, ledger.move)
        node.every(1.0, mission.sharps.expire)
        node.every(0.4, self._report)
        node.every(1.0, self._note_visit)
        threading.Thread(target=self._machine.execute, daemon=True).start()

    def _run_state(self, task: Task[str]) -> str:
        """SMACH's thread waits here while the state's work runs on the node's loop."""

        def reported(state: str) -> Task[str]:
            while not rospy.get_time():  # simulated time has not begun
                yield
            self._state, self._mission.detail = state, ""
            self._node.post(self._report)
            try:
                return (yield from task)
            except Exception as error:
                self._node.explain(error)  # asks for the soft stop
                yield from sleep(rospy.get_time, 1.0)
                return "released" if state == "ESTOP" else "stopped"
            finally:
                self._report()

        return str(self._node.start(reported(self._machine.get_active_states()[0])).result())

    def _on_rviz_goal(self, goal: Any) -> None:
        """As a routine, so that Spot stands up for it and no job loses its legs to it."""
        on_map = self._ports.map_from(goal.header.frame_id) @ matrix_from_pose(goal.pose)
        self._mission.perform([RoutineStep(*self._ports.pose().step_to(Pose.of(on_map)))])

    def _add_job(self, request: Any) -> str:
        def wish() -> tuple[str, str, str]:
            item = self._vocabulary.get().resolve(request.item)
            return item, known_colour(request.colour), request.place

        return str(self._mission.request_once(request.key, wish, request.urgent).id)

    def _add_walk(self, request: Any) -> str:
        goal = Pose(request.goal.x, request.goal.y, request.goal.theta)
        return str(self._mission.request_walk(request.key, goal).id)

    def _name_place(self, request: Any) -> None:
        at_m = tuple(xyz(request.position)[:2])
        self._mission.job_store.name_place(request.name, at_m, None, self._visits.seen_s(at_m))

    def _note_visit(self) -> None:
        with contextlib.suppress(TaskError):
            if not self._ports.lost():
                self._visits.note(self._ports.pose().xy, rospy.get_time())

    def _fetch(self, goal: Any, feedback: Feedback) -> Task[Any]:
        mission, colour, position_m = self._mission, known_colour(goal.colour), None
        if frame := goal.requester.header.frame_id:
            position_m = tuple(
                apply(self._ports.map_from(frame), xyz(goal.requester.pose.position))[:2]
            )
        item = self._vocabulary.get().resolve(goal.item)
        job = mission.request(item, colour, goal.place, position_m)
        yield from self._follow(
            job, lambda state: feedback(msg.FetchFeedback(_job_message(job), state))
        )
        return _ended(job, msg.FetchResult(_job_message(job)))

    def _round(self, goal: Any, feedback: Feedback) -> Task[Any]:
        job = self._mission.request_round(goal.places)
        yield from self._follow(
            job, lambda state: feedback(msg.RoundFeedback(_job_message(job), state))
        )
        return _ended(job, msg.RoundResult(_job_message(job), job.visited))

    def _follow(self, job: Job, tell: Callable[[str], None]) -> Task[None]:
        mission, told = self._mission, None
        try:
            while not job.outcome:
                state = (
                    self._state if job is mission.job_store.current and job.started else "QUEUED"
                )
                state = "HELD" if job in mission.job_store.held else state
                if state != told:
                    tell(told := state)
                yield
        except GeneratorExit:
            if not job.outcome and not rospy.is_shutdown():  # a shutdown leaves the job on file
                mission.cancel(job.id)
            raise

    def _report(self) -> None:
        mission = self._mission
        for job in mission.job_store.ended:
            if job.reason_code and job.id not in self._reported_ids:
                self._failures.publish(header(""), "", job.id, job.reason_code, job.reason)
        self._reported_ids = {job.id for job in mission.job_store.ended}
        self._held.publish(header(""), list(map(_job_message, mission.job_store.held)))
        self._status.publish(
            header=header(""),
            state=self._state,
            detail=mission.detail,
            halt_reason=mission.halt_reason(),
            next_steps=next_steps(self._state),
            jobs=list(map(_job_message, mission.job_store.open_jobs)),
            finished=list(map(_job_message, mission.job_store.ended)),
            battery_percent=mission.health.battery_percent(),
        )


def main() -> int:
    return run("state_machine", 10, StateMachineNode)
