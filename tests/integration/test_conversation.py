"""conversation_server as a real node, against a mock of the soft stop."""

import os
from pathlib import Path

import numpy as np
import soundfile
from support.ros import connected_publisher, private_master, record, wait_until
from support.voice import Voice, synthesise


class Requester:
    def __init__(self):
        import actionlib
        import rospy
        from std_msgs.msg import String

        from spot_fetch.msg import ConversationAction, Prompt
        from spot_fetch.srv import SoftStop

        self.stops = []
        rospy.Service("spot/soft_stop", SoftStop, lambda r: self.stops.append(r.reason) or (1, ""))
        self.prompts = record("spot/conversation/prompt", Prompt)
        self.said = record("spot/conversation/said", String)
        self.heard = record("spot/conversation/heard", String)
        self.type = connected_publisher("spot/conversation/text", String).publish
        self.announce = connected_publisher("spot/conversation/say", String).publish
        self.client = actionlib.SimpleActionClient("conversation", ConversationAction)
        assert self.client.wait_for_server(rospy.Duration(60))
        self._last_id = 0

    def start(self, **goal):
        from spot_fetch.msg import ConversationGoal

        self.client.send_goal(ConversationGoal(**goal))

    def asked(self, topic):
        def fresh():
            return [p for p in self.prompts if p.expects and p.id > self._last_id]

        prompt = wait_until(fresh, f"the question '{topic}'")[0]
        assert prompt.topic == topic, (prompt, self.heard, self.said)
        self._last_id = prompt.id

    def result(self):
        wait_until(lambda: self.client.get_state() > 1, "the result")
        result = wait_until(self.client.get_result, "the result")
        return result.intent, result.item, result.colour, result.place


def typed_dialogues():
    me = Requester()
    me.start(kind=0)
    me.asked("request")
    me.announce("The battery is low.")
    wait_until(lambda: any("battery" in m.data for m in me.said), "the announcement")
    me.type("Could you bring the blue mug to room two?")
    me.asked("read-back")
    me.type("yes")
    assert me.result() == ("fetch", "cup", "blue", "room 2")
    wait_until(lambda: not me.prompts[-1].expects, "the prompt to close")

    me.start(kind=2, question="Is it done?", topic="operator-pick")
    me.asked("operator-pick")
    me.start(kind=1, item="cup")  # preempts
    for topic, answer in [("right-item", "no"), ("which-instead", "bottle"), ("read-back", "ok")]:
        me.asked(topic)
        me.type(answer)
    assert me.result() == ("fetch", "bottle", "", "")

    me.start(kind=9)
    me.result()
    assert "GIVE_MISSION" in me.client.get_goal_status_text()

    assert not me.stops
    me.type("x" * 100_000)
    me.type("STOP!")
    wait_until(lambda: me.stops, "the soft stop")


def test_typed_dialogues_preemption_and_stop(tmp_path):
    with private_master(tmp_path) as master:
        master.start_node("conversation_server", audio=False, answer_timeout_s=120)
        master.run_client(typed_dialogues)


def spoken_dialogues():
    me, voice = Requester(), Voice()
    me.start(kind=0)
    me.asked("request")
    voice.say("bring me the cup")
    me.asked("read-back")
    voice.say("yes")
    assert me.result() == ("fetch", "cup", "", "")

    me.start(kind=1, item="cup")
    turns = [("right-item", "no"), ("which-instead", "bring me the bottle"), ("read-back", "yes")]
    for topic, answer in turns:
        me.asked(topic)
        voice.say(answer)
    assert me.result() == ("fetch", "bottle", "", "")

    assert not me.stops
    voice.say("bring me the book")  # overheard
    voice.say("stop")
    wait_until(lambda: me.stops, "the soft stop")
    assert not any("book" in message.data for message in me.heard)


def test_spoken_dialogues_through_the_real_recogniser(tmp_path):
    with private_master(tmp_path) as master:
        settings = {"speaker": "off", "answer_timeout_s": 120, "engine_timeout_s": 120}
        master.start_node("conversation_server", audio="topic", **settings)
        master.run_client(spoken_dialogues)


def recorded_dialogue():
    me = Requester()
    me.start(kind=0)
    assert me.result() == ("fetch", "cup", "", "")


def test_a_file_answers_each_question_in_turn(tmp_path):
    path = tmp_path / "answers.wav"
    soundfile.write(
        path, np.concatenate([synthesise("bring me the cup"), synthesise("yes")]), 16000
    )
    with private_master(tmp_path) as master:
        settings = {"audio_file": str(path), "speaker": "off", "engine_timeout_s": 120}
        master.start_node("conversation_server", audio="file", **settings)
        master.run_client(recorded_dialogue)


def without_devices():
    me = Requester()
    me.start(kind=2, question="Ready?", topic="hand-over")
    me.asked("hand-over")
    me.type("no")
    assert me.result()[0] == "no"
    log = Path(os.environ["ROS_HOME"], "log", "conversation_server.log")
    wait_until(lambda: "no microphone" in log.read_text(), "the word on the microphone")


def test_with_no_audio_device_it_says_so_and_takes_text(tmp_path, capfd):
    (tmp_path / "alsa.conf").touch()  # hides this machine's devices
    with private_master(tmp_path) as master:
        env = {"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}
        master.start_node("conversation_server", env, microphone_index=999, answer_timeout_s=120)
        master.run_client(without_devices)
    complaints = capfd.readouterr().err
    assert "no microphone" in complaints and "no speaker" in complaints
