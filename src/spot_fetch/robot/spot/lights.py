"""Spot's lights show what it is about to do. Only newer robots have them."""

from typing import Any

from bosdyn.api import audio_visual_pb2
from bosdyn.client.audio_visual import AudioVisualClient
from bosdyn.util import now_sec

from spot_fetch.geometry import Array
from spot_fetch.robot.spot.session import Session

_LEFT, _RIGHT = ("front_left", "hind_left"), ("front_right", "hind_right")
_BLINKING = {
    "left": _LEFT,
    "right": _RIGHT,
    "back": ("hind_left", "hind_right"),
    "arm": ("front_center", "front_left", "front_right"),
}
_PRIORITY = 50
_LASTS_S = 1.5  # so a signal ends by itself when the link fails
_TURN_RADPS, _MOVE_MPS = 0.25, 0.08


def signal_for(twist: Array, arm_moving: bool) -> str:
    """Empty for walking ahead or standing, where Spot's usual lights stay."""
    if twist[0] < -_MOVE_MPS:
        return "back"
    leftward = twist[2] / _TURN_RADPS + twist[1] / (2 * _MOVE_MPS)
    if abs(leftward) > 1:
        return "left" if leftward > 0 else "right"
    return "arm" if arm_moving and not twist.any() else ""


class Lights:
    def __init__(self, session: Session) -> None:
        self._session, self._shown, self._shown_s = session, "", 0.0
        for signal, lights in _BLINKING.items():
            behaviour = _blinking(lights)
            session.ask(AudioVisualClient, "add_or_modify_behavior", _name(signal), behaviour)

    def show(self, signal: str) -> None:
        """Call a few times a second."""
        before, self._shown = self._shown, signal
        if before and before != signal:
            self._session.ask(AudioVisualClient, "stop_behavior", _name(before))
        if signal and (before != signal or abs(now_sec() - self._shown_s) > _LASTS_S / 2):
            self._shown_s = now_sec()
            end_s = self._shown_s + _LASTS_S
            self._session.ask(AudioVisualClient, "run_behavior", _name(signal), end_s)


def _name(signal: str) -> str:
    return f"spot_fetch_{signal}"


def _blinking(lights: tuple[str, ...]) -> Any:
    """At 1.5 Hz, like a car's indicator: under the 3 Hz that can set off a seizure."""
    behaviour = audio_visual_pb2.AudioVisualBehavior(enabled=True, priority=_PRIORITY)
    for light in lights:
        blink = getattr(behaviour.led_sequence_group, light).blink_sequence
        blink.color.preset, blink.duty_cycle = audio_visual_pb2.Color.PRESET_WARNING, 0.5
        blink.period.FromMilliseconds(667)
    return behaviour
