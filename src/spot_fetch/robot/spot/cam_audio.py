"""Spot CAM's speaker and microphone, as child processes of conversation_server."""

import asyncio
import base64
import json
import ssl
import subprocess
import sys
import time
import urllib.request
import wave
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bosdyn.api.spot_cam import audio_pb2
from bosdyn.client.spot_cam.audio import AudioClient

from spot_fetch.errors import Reason, TaskError
from spot_fetch.interaction.child import serve
from spot_fetch.interaction.speech.audio import RATE_HZ
from spot_fetch.interaction.speech.synthesiser import check_voice, piper
from spot_fetch.robot.address import Address, read_credentials
from spot_fetch.robot.spot.login import log_in, sdk_errors

SDP_PORT = 31102
_DEADLINE_S = 5.0


def speak(robot: Any, text: str, rate_wpm: int, scratch: Path, piper_voice: str = "") -> None:
    """Returns when the sound has ended. With no text, it only checks that there is a Spot CAM."""
    robot.service_client_factories_by_type[AudioClient.service_type] = AudioClient
    robot.service_type_by_name[AudioClient.default_service_name] = AudioClient.service_type
    with sdk_errors("play a sound on Spot CAM"):
        client = robot.ensure_client(AudioClient.default_service_name)
        if not text:
            client.get_volume(timeout=_DEADLINE_S)
            return
        file, sound = scratch / "phrase.wav", audio_pb2.Sound(name="spot_fetch")
        try:
            if piper_voice:
                file.write_bytes(piper(piper_voice).wav(text, rate_wpm))
            else:
                command = ["espeak-ng", "--stdin", "-s", str(rate_wpm), "-w", str(file)]
                subprocess.run(command, input=text.encode(), check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise TaskError(f"the voice failed: {error}", code=Reason.UNAVAILABLE) from error
        client.load_sound(sound, file.read_bytes(), timeout=_DEADLINE_S)  # replaces the last one
        with wave.open(str(file)) as spoken:
            lasts_s = spoken.getnframes() / spoken.getframerate()
        end_s = time.monotonic() + lasts_s
        client.play_sound(sound, timeout=_DEADLINE_S + lasts_s)
    time.sleep(max(end_s - time.monotonic(), 0))


async def listen(url: str, token: str, certificate: str, write: Callable[[bytes], object]) -> None:
    """Write mono 16-bit samples until the WebRTC stream ends. Its video is thrown away."""
    import aiortc
    import av
    from aiortc.mediastreams import MediaStreamError

    trust = ssl.create_default_context(cafile=certificate)
    trust.check_hostname = False  # the camera's own certificate names no address

    def exchange(data: bytes | None) -> bytes:
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        direct = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=trust)
        )
        with direct.open(urllib.request.Request(url, data, headers), timeout=_DEADLINE_S) as reply:
            return bytes(reply.read())

    offer = json.loads(await asyncio.to_thread(exchange, None))
    peer = aiortc.RTCPeerConnection(aiortc.RTCConfiguration([]))  # no STUN server outside
    try:
        sdp = base64.b64decode(offer["sdp"]).decode()
        await peer.setRemoteDescription(aiortc.RTCSessionDescription(sdp, "offer"))
        for way in peer.getTransceivers():
            way.direction = "recvonly" if way.kind == "audio" else "inactive"
        await peer.setLocalDescription(await peer.createAnswer())
        answer = base64.b64encode(peer.localDescription.sdp.encode()).decode()
        await asyncio.to_thread(exchange, json.dumps({"id": offer["id"], "sdp": answer}).encode())
        (track,) = (way.receiver.track for way in peer.getTransceivers() if way.kind == "audio")
        resampler = av.AudioResampler("s16", "mono", RATE_HZ)
        while True:
            frame: Any = await asyncio.wait_for(track.recv(), _DEADLINE_S)
            for part in resampler.resample(frame):
                write(part.to_ndarray().tobytes())
    except (MediaStreamError, TimeoutError):
        return
    finally:
        await peer.close()


def _main(work: str, address_json: str, certificate: str = "") -> None:
    address, out = Address.model_validate_json(address_json), sys.stdout.buffer

    def answer(request: dict[str, Any]) -> str:
        robot = log_in(address, read_credentials())
        voice = request["piper_voice"]
        speak(robot, request["text"], request["rate_wpm"], Path(request["scratch"]), voice)
        return check_voice(voice)

    def write(data: bytes) -> None:
        out.write(data)
        out.flush()

    if work == "speak":
        serve(answer)
        return
    token = log_in(address, read_credentials()).user_token
    write(RATE_HZ.to_bytes(4, "little"))
    asyncio.run(listen(f"https://{address.host}:{SDP_PORT}/h264.sdp", token, certificate, write))


if __name__ == "__main__":
    _main(*sys.argv[1:])
