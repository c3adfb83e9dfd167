"""Spot CAM: its speaker against the rehearsal, its microphone against a loopback WebRTC peer."""

import asyncio
import base64
import io
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import soundfile

pytest.importorskip("bosdyn.client", reason="run scripts/setup --with spot")

from support.rehearsal import rehearsal
from support.ros import wait_until

from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.audio import RATE_HZ, from_pcm
from spot_fetch.interaction.speech.speaker import Speaker
from spot_fetch.robot.address import spot_cam_command
from spot_fetch.robot.spot import cam_audio
from spot_fetch_sim.mock_spot_api.certificate import self_signed


def test_a_phrase_is_played_on_the_robot(tmp_path, monkeypatch):
    with rehearsal(tmp_path) as spot:
        monkeypatch.setenv("SPOT_FETCH_CREDENTIALS", str(spot.server.credentials))
        problems, played = [], spot.server.spot_cam.played
        speaker = Speaker(
            ConversationSettings(), problems.append, spot_cam_command("speak", spot.address)
        )
        speaker.say("--help; here is the cup")
        wait_until(lambda: played or problems, "the phrase")
        speaker.close()
    assert problems == []
    samples, rate_hz = soundfile.read(io.BytesIO(played[0]))
    assert 1 < len(samples) / rate_hz < 4 and samples.std() > 0.01


def test_the_sound_of_its_webrtc_stream_is_heard(tmp_path, monkeypatch):
    aiortc = pytest.importorskip("aiortc", reason="run scripts/setup --with cam")
    from aiortc.contrib.media import MediaPlayer

    monkeypatch.setattr("aioice.ice.get_host_addresses", lambda *_, **__: ["127.0.0.1"])
    key, certificate = self_signed()
    (tmp_path / "both.pem").write_bytes(key + certificate)
    soundfile.write(
        tmp_path / "a.wav", 0.3 * np.sin(np.arange(96_000) * np.pi * 880 / 48_000), 48_000
    )
    heard, tokens = [], []

    async def converse():
        camera, loop = (
            aiortc.RTCPeerConnection(aiortc.RTCConfiguration([])),
            asyncio.get_running_loop(),
        )
        camera.addTrack(aiortc.VideoStreamTrack())
        camera.addTrack(MediaPlayer(str(tmp_path / "a.wav")).audio)
        await camera.setLocalDescription(await camera.createOffer())

        class Signalling(BaseHTTPRequestHandler):
            def do_GET(self):
                tokens.append(self.headers["Authorization"])
                sdp = base64.b64encode(camera.localDescription.sdp.encode()).decode()
                self.send_response(200)
                self.end_headers()
                self.wfile.write(json.dumps({"id": 1, "sdp": sdp}).encode())

            def do_POST(self):
                sdp = base64.b64decode(
                    json.loads(self.rfile.read(int(self.headers["Content-Length"])))["sdp"]
                )
                answer = aiortc.RTCSessionDescription(sdp.decode(), "answer")
                asyncio.run_coroutine_threadsafe(camera.setRemoteDescription(answer), loop).result()
                self.send_response(200)
                self.end_headers()

        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(tmp_path / "both.pem")
        with HTTPServer(("127.0.0.1", 0), Signalling) as server:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
            threading.Thread(target=server.serve_forever, daemon=True).start()
            url = f"https://127.0.0.1:{server.server_port}/h264.sdp"
            await cam_audio.listen(url, "secret", str(tmp_path / "both.pem"), heard.append)
            server.shutdown()
        await camera.close()

    asyncio.run(converse())
    samples = from_pcm(b"".join(heard))
    assert tokens == ["Bearer secret"]
    assert np.abs(np.fft.rfft(samples[-RATE_HZ:], RATE_HZ)).argmax() == pytest.approx(440, abs=3)
