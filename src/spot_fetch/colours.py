"""The colours that Spot can see, say and be asked for."""

Rgb = tuple[float, float, float]  # each from 0 to 1

HUE_ENDS_DEG = {
    "red": 15,
    "orange": 40,
    "yellow": 70,
    "green": 170,
    "blue": 255,
    "purple": 305,
    "pink": 345,
}
COLOURS = (*HUE_ENDS_DEG, "brown", "black", "grey", "white")
