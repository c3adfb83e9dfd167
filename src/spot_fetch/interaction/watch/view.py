"""The watch's window."""

import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

import customtkinter as ctk

from spot_fetch.interaction.watch.layout import FACE_PX, SCREENS
from spot_fetch.interaction.watch.model import JOBS_A_PAGE, Display, Watch

_REFRESH_MS = 100
_GAP = 0.008
_BLUE, _GREY, _RED = "#1f5fa8", "#3d434b", "#c62828"
_TONES = {"green": ("#1b7f3b", "white"), "yellow": ("#f2c230", "black"), "red": (_RED, "white")}


class WatchWindow:
    """Raises tkinter.TclError if there is no display."""

    def __init__(self, watch: Watch, scale: float) -> None:
        ctk.set_appearance_mode("dark")
        ctk.set_widget_scaling(scale)
        ctk.set_window_scaling(scale)
        self._watch = watch
        self._shown: Display | None = None
        self._placed: dict[str, Any] = {}
        root = self._root = ctk.CTk(fg_color="black")
        root.geometry(f"{FACE_PX}x{FACE_PX}")
        root.resizable(False, False)
        self._entry = ctk.CTkEntry(root, font=_font(18))
        for key in ("<Return>", "<KP_Enter>"):
            self._entry.bind(key, lambda _event: self._act(self._send))
        self._parts: dict[str, Any] = {
            "status": self._button("", _GREY, watch.open_status, 15),
            "voice": self._button("New mission\nby voice", _BLUE, watch.call_spot),
            "text": self._button("New mission\nby text", _BLUE, watch.open_text),
            "stop": self._button("STOP", _RED, watch.stop, 30),
            "back": self._button("Back", _GREY, watch.back),
            "more": self._button("More", _GREY, watch.next_page),
            "reset": self._button("Reset", _BLUE, watch.ask_to_reset),
            "yes": self._button("Yes", _TONES["green"][0], partial(watch.choose, True), 26),
            "no": self._button("No", _GREY, partial(watch.choose, False), 26),
            "send": self._button("Send", _BLUE, self._send),
            "acknowledge": self._button("I will go and look", _BLUE, watch.acknowledge, 22),
            "entry": self._entry,
            "headline": ctk.CTkLabel(root, font=_font(20), corner_radius=10),
            "message": self._text_box(18),
            "details": self._text_box(14),
        }
        self._parts["stop"].configure(border_width=3, border_color="white")
        for row in range(JOBS_A_PAGE):
            self._parts[f"job{row}"] = ctk.CTkLabel(root, font=_font(14), anchor="w", padx=8)
            cancel = partial(watch.ask_to_cancel, row)
            self._parts[f"cancel{row}"] = self._button("Cancel", _GREY, cancel, 15)
        self._notice = self._button("", _GREY, watch.dismiss_notice, 14)

    def run(self, should_close: Callable[[], bool]) -> None:
        def tick() -> None:
            if should_close():
                self._root.quit()
                return
            self._root.after(_REFRESH_MS, tick)
            self._draw()

        self._root.after(0, tick)
        self._root.mainloop()

    def _button(self, text: str, colour: str, action: Callable[[], None], size: int = 18) -> Any:
        return ctk.CTkButton(
            self._root,
            text=text,
            font=_font(size),
            fg_color=colour,
            text_color="white",
            hover=False,
            corner_radius=10,
            command=partial(self._act, action),
        )

    def _text_box(self, size: int) -> Any:
        """It scrolls, so that a long reason is never cut off."""
        font = _font(size, "normal")
        return ctk.CTkTextbox(
            self._root, font=font, wrap="word", fg_color="black", state="disabled"
        )

    def _act(self, action: Callable[[], None]) -> None:
        action()
        self._draw()

    def _send(self) -> None:
        self._watch.submit(self._entry.get())
        self._entry.delete(0, "end")

    def _draw(self) -> None:
        display = self._watch.refresh()
        if display == self._shown:
            return
        self._shown = display
        self._fill(display)
        self._arrange(display)
        self._notice.place_forget()
        if display.notice:
            colour = _RED if display.alarming else _GREY
            self._notice.configure(text=_wrap(display.notice, 33, 3), fg_color=colour)
            self._notice.place(relx=0, rely=0, relwidth=1)
            self._notice.lift()
        self._root.title(f"Spot: {display.status.headline} [{display.screen}]")

    def _fill(self, display: Display) -> None:
        status, parts = display.status, self._parts
        colour, ink = _TONES[status.tone]
        about = status.reason if status.tone == "red" else status.item
        tile = [status.headline.upper(), _wrap(about, 15, 4), status.battery]
        parts["status"].configure(
            text="\n".join(filter(None, tile)), fg_color=colour, text_color=ink
        )
        parts["headline"].configure(text=status.headline, fg_color=colour, text_color=ink)
        steps = status.next_steps and f"Next: {status.next_steps}"
        _write(parts["details"], "\n".join(filter(None, [status.reason, status.battery, steps])))
        _write(parts["message"], display.message)
        parts["message"].configure(fg_color=_RED if display.screen == "alert" else "black")
        for row, job in enumerate(display.jobs):
            parts[f"job{row}"].configure(text=_wrap(str(job), 25, 2), justify="left")

    def _arrange(self, display: Display) -> None:
        hidden = {"reset": not display.can_reset, "more": not display.more_jobs}
        for row in range(len(display.jobs), JOBS_A_PAGE):
            hidden[f"job{row}"] = hidden[f"cancel{row}"] = True
        boxes = {name: box for name, box in SCREENS[display.screen].items() if not hidden.get(name)}
        for name in self._placed.keys() - boxes.keys():
            self._parts[name].place_forget()
        for name, (left, top, width, height) in boxes.items():
            size = {"relwidth": width - 2 * _GAP, "relheight": height - 2 * _GAP}
            self._parts[name].place(relx=left + _GAP, rely=top + _GAP, **size)
        if ("entry" in boxes) != ("entry" in self._placed):
            (self._entry if "entry" in boxes else self._root).focus_set()
        self._placed = boxes


def _font(size_px: int, weight: str = "bold") -> tuple[str, int, str]:
    return "DejaVu Sans", size_px, weight


def _wrap(text: str, columns: int, lines: int) -> str:
    return textwrap.fill(text, columns, max_lines=lines, placeholder="...")


def _write(box: Any, text: str) -> None:
    if box.get("1.0", "end-1c") != text:  # or it would scroll back to the top
        box.configure(state="normal")
        box.delete("1.0", "end")
        box.insert("1.0", text)
        box.configure(state="disabled")
