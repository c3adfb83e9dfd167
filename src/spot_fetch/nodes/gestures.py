"""Hand gestures in the camera images as commands."""

from concurrent.futures import Future
from functools import partial
from typing import Any

import numpy as np
import rospy
from sensor_msgs.msg import Image
from std_msgs.msg import String

from spot_fetch.interaction.gestures.commands import GestureSettings, Holder
from spot_fetch.interaction.gestures.hands import HandFinder, annotate
from spot_fetch.interaction.gestures.shapes import classify
from spot_fetch.msg import Prompt, RoutineStep
from spot_fetch.perception.upright import quarter_turns
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.node import Node, run
from spot_fetch.ros.sensors import image_message, rgb_from_image
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import Listen, RunRoutine


class Gestures:
    def __init__(self, node: Node) -> None:
        self._node, self._settings = node, node.settings(GestureSettings)
        self._finder, self._holder = HandFinder(self._settings.python), Holder(self._settings)
        self._frames = Frames(node.profile.frames) if self._settings.quarter_turns is None else None
        self._asking = False
        self._image = rospy.Publisher("spot/gestures/image", Image, queue_size=1)
        self._commands = rospy.Publisher("spot/gestures/command", String, queue_size=10)
        self._text = rospy.Publisher("spot/conversation/text", String, queue_size=10)
        self._say = rospy.Publisher("spot/conversation/say", String, queue_size=10)
        self._listen = ServiceClient("spot/listen", Listen)
        self._routine = ServiceClient("spot/routine", RunRoutine)
        node.subscribe("spot/conversation/prompt", Prompt, self._on_prompt)
        for topic in self._settings.image_topics or self._front_topics():
            node.subscribe(topic, Image, partial(self._on_image, topic))

    def _front_topics(self) -> list[str]:
        cameras = self._node.profile.cameras
        front = [camera for camera in cameras if camera.name.startswith("front")]
        return [camera.image_topic for camera in front or cameras[:1]]

    def _on_prompt(self, prompt: Any) -> None:
        self._asking = bool(prompt.expects)

    def _on_image(self, topic: str, message: Any) -> None:
        turns = self._settings.quarter_turns or 0
        if self._frames:  # without tf the frame is dropped: upside down, a no would be a yes
            camera = self._frames.lookup(self._frames.names.odom, message.header.frame_id)
            turns = quarter_turns(camera)
        rgb = np.rot90(rgb_from_image(message), turns)
        hands = self._finder.find(rgb)
        seen_s = message.header.stamp.to_sec() or rospy.get_time()
        if command := self._holder.update(topic, [classify(hand) for hand in hands], seen_s):
            self._obey(command)
        if self._image.get_num_connections():
            self._image.publish(image_message(message.header, annotate(rgb, hands)))

    def _obey(self, command: str) -> None:
        if command == "stop":
            self._node.soft_stop("someone signalled me to stop")
        elif command in ("yes", "no"):
            if self._asking:
                self._text.publish(command)
        elif command == "listen":
            self._listen.send("").add_done_callback(self._explain_refusal)
        else:
            steps = [RoutineStep(*step) for step in self._settings.routines[command]]
            self._routine.send(command, steps).add_done_callback(self._explain_refusal)
        self._commands.publish(command)

    def _explain_refusal(self, reply: Future[str]) -> None:
        if error := reply.exception():
            self._say.publish(f"I cannot do that: {error}.")


def main() -> int:
    return run("gestures", 5, Gestures)
