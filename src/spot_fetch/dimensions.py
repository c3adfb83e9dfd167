"""Dimensions of Spot that the stack and the twin both rely on."""

import math

LENGTH_M = 1.10
WIDTH_M = 0.50
HEIGHT_M = 0.84
TURNING_RADIUS_M = math.hypot(LENGTH_M, WIDTH_M) / 2  # swept by the body's corners
TOP_SPEED_MPS = 1.6
BODY_HEIGHT_M = 0.50  # of the body frame above the floor, standing

SHOULDER_M = (0.292, 0.0, 0.188)  # in the body frame
UPPER_ARM_M = 0.3385
FOREARM_M = 0.4033
FOREARM_OFFSET_M = 0.075
WRIST_TO_HAND_M = 0.19557
FARTHEST_REACH_M = SHOULDER_M[0] + UPPER_ARM_M + FOREARM_M + WRIST_TO_HAND_M  # from the centre
GRIPPER_DEPTH_M = 0.09
GRIPPER_APERTURE_M = 0.175
FINGER_M = 0.129  # from its hinge to its tip
MOST_FINGER_NM = 5.5

# The limits that go with every arm command.
JOINT_RADPS, JOINT_RADPS2 = 2.5, 20.0
HAND_MPS, HAND_MPS2 = 0.75, 6.0
FINGER_OPENING_RADPS = 4.0

RAISED_ARM_M = 1.5  # above the floor, with the hand camera up or an item carried

HAND_CAMERA_TILT_RAD = 0.157  # up from the hand's x axis

PERSON_RADIUS_M = 0.2  # the default of the setting people.radius_m
