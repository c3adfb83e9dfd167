"""A synthetic requester's voice."""

import io
import subprocess

import numpy as np
import soundfile

from spot_fetch.interaction.speech.audio import RATE_HZ, Samples, resample, to_pcm

AUDIO_TOPIC = "spot/conversation/audio"


def synthesise(text: str, voice: str = "en-us", rate_wpm: int = 150) -> Samples:
    """The phrase from espeak-ng at 16 kHz, with the pause that ends it."""
    command = ["espeak-ng", "-v", voice, "-s", str(rate_wpm), "--stdout", "--stdin"]
    wav = subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout
    samples, rate_hz = soundfile.read(io.BytesIO(wav), dtype="float32")
    return np.pad(resample(samples, rate_hz), (RATE_HZ // 4, RATE_HZ))


class Voice:
    """In a ROS client: speaks to a conversation_server that has `audio: topic`."""

    def __init__(self) -> None:
        from std_msgs.msg import UInt8MultiArray
        from support.ros import connected_publisher

        self._publisher = connected_publisher(AUDIO_TOPIC, UInt8MultiArray)

    def say(self, text: str, voice: str = "en-us") -> None:
        self.play(synthesise(text, voice))

    def play(self, samples: Samples) -> None:
        for start in range(0, len(samples), RATE_HZ // 10):
            self._publisher.publish(data=to_pcm(samples[start : start + RATE_HZ // 10]))
