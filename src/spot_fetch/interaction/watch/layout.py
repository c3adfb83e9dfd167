"""Where everything is on each screen: (left, top, width, height) as fractions of the face."""

Box = tuple[float, float, float, float]
FACE_PX = 320

# Stop keeps the bottom right corner on every screen.
_BAR = {"back": (0.0, 0.8, 0.5, 0.2), "stop": (0.5, 0.8, 0.5, 0.2)}
_CHOICE = {
    "message": (0.0, 0.0, 1.0, 0.52),
    "yes": (0.0, 0.52, 0.5, 0.28),
    "no": (0.5, 0.52, 0.5, 0.28),
    **_BAR,
}
_TYPING = {
    "message": (0.0, 0.0, 1.0, 0.44),
    "entry": (0.0, 0.44, 1.0, 0.18),
    "send": (0.0, 0.62, 1.0, 0.18),
    **_BAR,
}
SCREENS: dict[str, dict[str, Box]] = {
    "home": {
        "status": (0.0, 0.0, 0.5, 0.5),
        "voice": (0.5, 0.0, 0.5, 0.5),
        "text": (0.0, 0.5, 0.5, 0.5),
        "stop": (0.5, 0.5, 0.5, 0.5),
    },
    "status": {
        "headline": (0.0, 0.0, 0.68, 0.16),
        "reset": (0.68, 0.0, 0.32, 0.16),
        "details": (0.0, 0.16, 1.0, 0.36),
        "job0": (0.0, 0.52, 0.72, 0.14),
        "cancel0": (0.72, 0.52, 0.28, 0.14),
        "job1": (0.0, 0.66, 0.72, 0.14),
        "cancel1": (0.72, 0.66, 0.28, 0.14),
        "back": (0.0, 0.8, 0.25, 0.2),
        "more": (0.25, 0.8, 0.25, 0.2),
        "stop": _BAR["stop"],
    },
    "alert": {"message": _CHOICE["message"], "acknowledge": (0.0, 0.52, 1.0, 0.28), **_BAR},
    "text": _TYPING,
    "request": _TYPING,
    "confirm": _CHOICE,
    "allow": _CHOICE,
    "yes-no": _CHOICE,
}
