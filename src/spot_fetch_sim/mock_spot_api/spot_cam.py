"""Spot CAM's speaker."""

from typing import Any


class SpotCamAudio:
    def __init__(self) -> None:
        self._sounds: dict[str, bytes] = {}
        self.played: list[bytes] = []  # WAV files

    def get_volume(self, _request: Any, response: Any) -> None:
        response.volume = 50

    def load_sound(self, request: Any, response: Any) -> None:
        if len(request.data.data) == request.data.total_size:
            self._sounds[request.sound.name] = request.data.data
        else:
            response.header.error.code = response.header.error.CODE_INVALID_REQUEST

    def play_sound(self, request: Any, response: Any) -> None:
        if request.sound.name in self._sounds:
            self.played.append(self._sounds[request.sound.name])
        else:
            response.header.error.code = response.header.error.CODE_INVALID_REQUEST
