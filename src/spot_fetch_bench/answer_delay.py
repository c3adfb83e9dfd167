"""From the end of a spoken request to Spot's next words, with the stack running."""

import queue
import time
from collections.abc import Callable

import actionlib
import numpy as np
import rospy
from std_msgs.msg import String, UInt8MultiArray

from spot_fetch.errors import TaskError
from spot_fetch.interaction.speech.audio import RATE_HZ, Samples, read_wav, to_pcm
from spot_fetch.msg import ConversationAction, ConversationGoal, Prompt
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.live import idle_stack
from spot_fetch_bench.spoken.room import in_room
from spot_fetch_bench.spoken.sentences import REQUESTS
from spot_fetch_bench.spoken.voices import VOICES, speak

_TRIALS = 21
_TARGET_S = 1.5
_CHUNK = RATE_HZ // 20
_AUDIBLE = 0.02  # of the loudest sample


def run(bench: Bench) -> list[Row]:
    noise = read_wav(bench.data / "speech" / "noise" / "doing_the_dishes_30s.wav")
    chance, sounds = np.random.default_rng(bench.seed), []
    for trial, index in enumerate(chance.permutation(len(REQUESTS))[:_TRIALS]):
        clean = speak(REQUESTS[index].text, VOICES[trial % len(VOICES)])
        end = np.flatnonzero(np.abs(clean) > _AUDIBLE * np.abs(clean).max())[-1]
        sounds.append((in_room(clean, noise, chance), end / RATE_HZ))
    with idle_stack("answer_bench", audio="topic"):
        delays_s = _measure(sounds, bench.tell)
    return [
        row(f"median of {len(delays_s)} (s)", float(np.median(delays_s)), at_most=_TARGET_S),
        row("longest (s)", max(delays_s), at_most=_TARGET_S),
        share(f"within {_TARGET_S} s", [delay_s <= _TARGET_S for delay_s in delays_s]),
    ]


def _measure(sounds: list[tuple[Samples, float]], tell: Callable[[str], None]) -> list[float]:
    said: queue.Queue[tuple[float, str]] = queue.Queue()
    asked: queue.Queue[str] = queue.Queue()
    rospy.Subscriber(
        "spot/conversation/said", String, lambda m: said.put((time.monotonic(), m.data))
    )
    rospy.Subscriber("spot/conversation/prompt", Prompt, lambda m: asked.put(m.topic))
    microphone = rospy.Publisher(
        "spot/conversation/audio", UInt8MultiArray, queue_size=100, tcp_nodelay=True
    )
    client = actionlib.SimpleActionClient("conversation", ConversationAction)
    client.wait_for_server()
    delays_s = []
    try:
        for sound, end_s in sounds:
            client.send_goal(ConversationGoal(kind=ConversationGoal.GIVE_MISSION))
            while asked.get(timeout=60) != "request":
                pass
            start_s = time.monotonic()
            for first in range(0, len(sound), _CHUNK):  # each piece once it has been spoken
                time.sleep(max(start_s + (first + _CHUNK) / RATE_HZ - time.monotonic(), 0))
                microphone.publish(data=to_pcm(sound[first : first + _CHUNK]))
            while (answer := said.get(timeout=60))[0] < start_s + end_s:
                pass
            delays_s.append(answer[0] - start_s - end_s)
            tell(f"{delays_s[-1]:.2f} s: {answer[1]}")
            client.cancel_goal()
            client.wait_for_result()
            time.sleep(0.5)
            while not asked.empty():
                asked.get()
    except queue.Empty as error:
        raise TaskError("Spot said nothing for a minute") from error
    return delays_s
