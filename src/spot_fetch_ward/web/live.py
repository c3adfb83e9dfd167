"""The WebSocket. A slow browser misses some states, and holds up no other."""

import asyncio
import contextlib
import json
import logging
import time
from dataclasses import dataclass, field

from fastapi import WebSocket, WebSocketDisconnect

from spot_fetch_ward import views
from spot_fetch_ward.accounts import Caller
from spot_fetch_ward.ward import Ward
from spot_fetch_ward.web import limits
from spot_fetch_ward.web.guard import token_of

_GAP_S, _HEARTBEAT_S = 0.2, 3.0
_POLICY, _TRY_LATER = 1008, 1013
_log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Browser:
    caller: Caller
    news: asyncio.Event = field(default_factory=asyncio.Event)


class Live:
    def __init__(self, ward: Ward) -> None:
        self._ward, self._for_staff = ward, ""
        self.browsers: set[_Browser] = set()

    async def run(self) -> None:
        """Until it is cancelled."""
        while True:
            await self._ward.changed.wait()
            self._ward.changed.clear()
            try:
                self._for_staff = json.dumps(views.staff_view(self._ward))
            except Exception:  # the browsers then show that they hear nothing
                _log.exception("the ward's state cannot be shown")
                continue
            for browser in list(self.browsers):
                browser.news.set()
                await asyncio.sleep(0)  # calls go in between
            await asyncio.sleep(_GAP_S)

    async def serve(self, socket: WebSocket) -> None:
        browser = _Browser(caller := socket.scope["caller"])
        same = sum(other.caller.name == caller.name for other in self.browsers)
        too_many = same >= limits.SOCKETS_A_BED and not caller.may("staff")
        if too_many or len(self.browsers) >= limits.SOCKETS:
            return await socket.close(_TRY_LATER)
        await socket.accept()
        self.browsers.add(browser)
        self._ward.changed.set()
        sending = asyncio.create_task(self._send(socket, browser))
        try:
            await socket.receive()  # browsers send nothing, so anything ends it
        finally:
            self.browsers.remove(browser)
            sending.cancel()

    async def _send(self, socket: WebSocket, browser: _Browser) -> None:
        token, sent, sent_s = token_of(socket), "", 0.0
        with contextlib.suppress(WebSocketDisconnect, RuntimeError):  # it has just closed
            while await browser.news.wait():
                browser.news.clear()
                text = self._for_staff
                if not browser.caller.may("staff"):
                    text = json.dumps(views.patient_view(self._ward, browser.caller))
                if text == sent and time.monotonic() - sent_s < _HEARTBEAT_S:
                    continue
                if self._ward.accounts.caller(token) is None:
                    return await socket.close(_POLICY)
                await socket.send_text(sent := text)
                sent_s = time.monotonic()
