"""The watch's real window under Xvfb, with the real conversation_server and a mock robot."""

import threading
from pathlib import Path

from support.ros import private_master, wait_until
from support.screen import WatchUser, virtual_display


class MockRobot:
    def __init__(self):
        import actionlib
        import rospy
        from std_srvs.srv import Trigger

        from spot_fetch.msg import FetchAction, MissionStatus, RobotStatus
        from spot_fetch.srv import CancelJob, Listen

        self.calls, self.alive = [], True
        self.robot = RobotStatus()
        self.mission = MissionStatus(state="IDLE", detail="waiting for a job", battery_percent=82)
        rospy.Service(
            "spot/estop/gentle", Trigger, lambda _: self._latch(2, "stop was pressed on the watch")
        )
        rospy.Service("spot/estop/release", Trigger, lambda _: self._latch(0, ""))
        rospy.Service("spot/cancel_job", CancelJob, lambda r: self._note(f"cancel {r.id}"))
        rospy.Service("spot/listen", Listen, self._hang)
        self._fetch = actionlib.ActionServer("fetch", FetchAction, self._accept, auto_start=False)
        self._fetch.start()
        robot = rospy.Publisher("spot/status", RobotStatus, queue_size=1)
        mission = rospy.Publisher("spot/mission_status", MissionStatus, queue_size=1)
        rospy.Timer(
            rospy.Duration(0.1),
            lambda _: self.alive and (robot.publish(self.robot), mission.publish(self.mission)),
        )

    def _note(self, call):
        self.calls.append(call)
        return True, ""

    def _latch(self, stop, reason):
        self.robot.stop, self.robot.stop_reason = stop, reason
        return self._note("stop" if stop else "release")

    def _hang(self, _request):
        self._note("listen")
        threading.Event().wait()

    def _accept(self, handle):
        from spot_fetch.msg import Job

        goal = handle.get_goal()
        handle.set_accepted()
        self.mission.jobs = [
            Job(7, goal.item, goal.colour, goal.place, "", ""),
            Job(8, "book", *[""] * 4),
        ]
        self.mission.state, self.mission.detail = "PICK_ITEM", "picking up the cup"
        self.mission.next_steps = ["APPROACH_PERSON", "CONFIRM_MISSION", "PLACE_ITEM"]
        self._note(f"fetch {goal.colour} {goal.item} {goal.place}")


def wear_the_watch(display, folder):
    import actionlib
    import rospy

    from spot_fetch.msg import ConversationAction, ConversationGoal

    def look(name):
        return user.screenshot(Path(folder, f"watch-{name}.png"))

    def status_colour():
        red, green, _ = user.screenshot().getpixel((20, 140))[:3]
        return "yellow" if min(red, green) > 150 else "red" if red > green else "green"

    user = WatchUser(display)
    user.wait_for("home", "No link")
    assert status_colour() == "red"
    spot = MockRobot()
    talk = actionlib.SimpleActionClient("conversation", ConversationAction)
    assert talk.wait_for_server(rospy.Duration(60))
    user.wait_for("home", "Idle")
    assert status_colour() == "green"
    look("home")

    user.click("home", "text")
    user.type("text", "bring me the laptop")
    look("text")
    user.type("text", "the blue mug to room 2 please")
    user.click("confirm", "yes")
    user.wait_for("home", "Picking up")
    assert spot.calls == ["fetch blue cup room 2"]
    assert status_colour() == "yellow"

    question = "Please pick up the cup for me. Is it in my gripper?"
    talk.send_goal(ConversationGoal(kind=2, question=question, topic="operator-pick"))
    user.wait_for("yes-no")
    look("question")
    user.click("yes-no", "yes")
    assert talk.wait_for_result(rospy.Duration(60)) and talk.get_result().intent == "yes"

    talk.send_goal(ConversationGoal(kind=0))
    user.type("request", "my phone")
    user.click("yes-no", "yes")
    assert talk.wait_for_result(rospy.Duration(60)) and talk.get_result().item == "cell phone"

    user.click("home", "status")
    look("status")
    user.click("status", "cancel1")
    user.click("confirm", "yes")
    wait_until(lambda: "cancel 8" in spot.calls, "the cancellation")

    user.click("home", "voice")  # a service that never answers
    wait_until(lambda: "listen" in spot.calls, "the call")
    user.click("home", "text")
    user.click("text", "stop")
    user.wait_for("home", "E-stop")
    assert status_colour() == "red"
    look("stopped")
    user.click("home", "status")
    user.click("status", "reset")
    user.wait_for("confirm")
    assert "release" not in spot.calls
    user.click("confirm", "yes")
    user.wait_for("home", "Picking up")

    spot.alive = False
    user.wait_for("home", "No link")


def test_every_screen_by_clicks_and_keys(tmp_path):
    with virtual_display() as display, private_master(tmp_path) as master:
        master.start_node("conversation_server", audio="off", answer_timeout_s=120)
        master.start_node("bracelet_gui", {"DISPLAY": display}, reply_timeout_s=60)
        master.run_client(wear_the_watch, display, str(tmp_path))


def test_the_face_scales(tmp_path):
    with virtual_display() as display, private_master(tmp_path) as master:
        master.start_node("bracelet_gui", {"DISPLAY": display}, scale=2)
        user = WatchUser(display)
        user.click("home", "stop")  # there is no robot to answer
        user.click("home", "text")
        user.wait_for("text", "No link")
        assert user.screenshot(tmp_path / "watch-large.png").size == (640, 640)


def test_no_display_is_one_line_and_code_2(tmp_path, capfd):
    with private_master(tmp_path) as master:
        assert master.start_node("bracelet_gui", {"DISPLAY": ""}).wait(60) == 2
    assert "set DISPLAY" in capfd.readouterr().err
