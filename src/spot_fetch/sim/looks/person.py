"""A person facing x, with legs that swing."""

import mujoco
import numpy as np

from spot_fetch.sim.looks.shapes import BLACK, WHITE, Sketch, solid, tint
from spot_fetch.spot import PERSON_RADIUS_M


def draw_person(draw: Sketch, rng: np.random.Generator, name: str) -> None:
    s = rng.uniform(0.92, 1.06)
    skin = tint(rng, (0.04, 0.09), (0.25, 0.6), (0.3, 0.95))
    top, hair = tint(rng, value=(0.35, 1)), tint(rng, (0.03, 0.13), (0.1, 0.8), (0.05, 0.6))
    trousers = top if rng.random() < 0.5 else tint(rng, value=(0.1, 0.8))
    torso = [(0.01, 0.82), (0.175, 0.84), (0.155, 1.08), (0.18, 1.36), (0.15, 1.45), (0.04, 1.5)]
    draw.lathe([(r, z * s) for r, z in torso], top, squash=0.66)
    draw.rod((0, 0, 1.46 * s), (0, 0, 1.57 * s), 0.045, skin)
    draw.ball((0.005, 0, 1.63 * s), (0.092, 0.078, 0.11), skin)
    draw.ball((-0.018, 0, 1.66 * s), (0.095, 0.084, 0.1), hair)
    shoes = WHITE if rng.random() < 0.4 else BLACK
    for side, leg_name in ((1, "left"), (-1, "right")):
        elbow = (-0.01, side * 0.205, 1.14 * s)
        draw.limb((0, side * 0.18, 1.4 * s), elbow, 0.045, top)
        draw.limb(elbow, (0.05, side * 0.195, 0.84 * s), 0.034, skin)
        draw.box((0.088, side * 0.032, 1.65 * s), (0.01, 0.02, 0.012), BLACK)
        leg = draw.child((0, side * 0.088, 0.88 * s))
        leg.body.add_joint(
            name=f"{name}/{leg_name}", type=mujoco.mjtJoint.mjJNT_HINGE, axis=[0, 1, 0]
        )
        leg.limb((0, 0, 0), (0.01, 0, -0.4 * s), 0.075, trousers)
        leg.limb((0.01, 0, -0.4 * s), (0, 0, -0.77 * s), 0.058, trousers)
        leg.ball((0.045, 0, -0.88 * s + 0.04), (0.125, 0.05, 0.04), shoes)
    solid(draw.rod((0, 0, 0), (0, 0, 1.74 * s), PERSON_RADIUS_M, BLACK), hidden=True)
