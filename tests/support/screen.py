"""A virtual screen, and real clicks and keys on the watch."""

import contextlib
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageGrab
from support.ros import end, wait_until

from spot_fetch.interaction.watch.layout import SCREENS


@contextlib.contextmanager
def virtual_display() -> Iterator[str]:
    """An Xvfb on a free display; gives the value for DISPLAY."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0"]
    with subprocess.Popen(
        [*command, "1000x1000x24"], stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as server:
        try:
            number = server.stdout.readline().strip()
            assert number, "Xvfb did not start"
            yield f":{number}"
        finally:
            end(server)


class WatchUser:
    """Works the watch by the names of screens and parts in watch/layout.py."""

    def __init__(self, display: str) -> None:
        self._display = display
        found = wait_until(lambda: self._xdo("search", "--onlyvisible", "--name", "^Spot: "), "it")
        self._window = found.split()[0]

    def title(self) -> str:
        """`Spot: HEADLINE [SCREEN]`."""
        return self._xdo("getwindowname", self._window)

    def screen(self) -> str:
        return self.title().rpartition("[")[2].rstrip("]")

    def wait_for(self, screen: str = "", headline: str = "", timeout_s: float = 60) -> None:
        def shown() -> bool:
            title = self.title()
            return f"[{screen}" in title and title.startswith(f"Spot: {headline}")

        wait_until(shown, f"the watch to show {headline} [{screen}]", timeout_s)

    def click(self, screen: str, part: str) -> None:
        """Wait for the screen, then click the middle of its part."""
        self.wait_for(screen)
        self.tap(screen, part)

    def tap(self, screen: str, part: str) -> None:
        """Click where that part is, whatever the watch shows."""
        left, top, width, height = SCREENS[screen][part]
        side_px = self._box()[2]
        x_px, y_px = round(side_px * (left + width / 2)), round(side_px * (top + height / 2))
        move = ("mousemove", "--window", self._window, str(x_px), str(y_px))
        self._xdo("sleep", "0.15", *move, "sleep", "0.05", "click", "1")

    def type(self, screen: str, text: str) -> None:
        """Type into the entry of `text` or `request`, and press Return."""
        self.click(screen, "entry")
        self._xdo("windowfocus", self._window, "sleep", "0.1")  # there is no window manager
        self._xdo("type", "--", text)
        self._xdo("key", "Return")

    def screenshot(self, path: Path | None = None) -> Image.Image:
        self._xdo("sleep", "0.3")
        left, top, width, height = self._box()
        image = ImageGrab.grab((left, top, left + width, top + height), xdisplay=self._display)
        if path:
            image.save(path)
        return image

    def _box(self) -> list[int]:
        lines = self._xdo("getwindowgeometry", "--shell", self._window).split()
        values = dict(line.split("=") for line in lines)
        return [int(values[key]) for key in ("X", "Y", "WIDTH", "HEIGHT")]

    def _xdo(self, *arguments: str) -> str:
        env = os.environ | {"DISPLAY": self._display}
        done = subprocess.run(["xdotool", *arguments], env=env, capture_output=True, text=True)
        return done.stdout.strip()
